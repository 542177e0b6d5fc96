"""From the logged days to a year: the types of day, their weights, and the baseline."""
