"""Logs whose readings are too far apart to show each load and unload."""
