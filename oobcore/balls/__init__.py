"""From errors to radii to prediction balls. The public names are exported by `oobcore`."""
