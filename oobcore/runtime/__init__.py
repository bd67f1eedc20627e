"""What every computation runs on: compiled kernels, threads, notes and the version."""
