"""Imports that run while someone watches in a browser.

Each job is a folder under `imports/`, and each run of it a process of its own, so that a large
file takes neither the server's memory nor its interpreter.
"""
