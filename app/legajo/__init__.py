"""Legajo publishes an archive's catalogue as linked open data."""
