"""The watches for failed sensors, bursts and leaks. Each uses only the past."""
