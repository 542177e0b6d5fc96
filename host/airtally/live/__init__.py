"""Logs through the monitor: at once or as they come, with a state that survives a kill, and outlets."""
