"""What becomes of each leak: its history, the board of repairs, and the trend from survey to survey."""
