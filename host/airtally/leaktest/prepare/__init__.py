"""From a log to a test: cleaned, split into phases, trimmed and checked."""
