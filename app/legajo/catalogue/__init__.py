"""A site, and the one path by which its records are written."""
