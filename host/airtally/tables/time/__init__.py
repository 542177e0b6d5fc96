"""Finding each row's time, and putting the rows of one or several files in order."""
