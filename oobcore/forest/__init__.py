"""Random forests with metric responses. The public names are exported by `oobcore`."""
