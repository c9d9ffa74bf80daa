"""The public site. Everything here reads the public snapshot and nothing else."""
