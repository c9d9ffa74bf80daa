"""Keeping a site alive: backups, rebuilding, a new address, and a copy in an external store."""
