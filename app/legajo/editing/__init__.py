"""Editing a record with its parts as one document: the service under the forms and the API."""
