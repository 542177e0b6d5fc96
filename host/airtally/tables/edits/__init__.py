"""Changing cells of a user's table, and nothing else in its file."""
