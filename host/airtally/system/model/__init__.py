"""The plant stepped through time, and its fit to a log."""
