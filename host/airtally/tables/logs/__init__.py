"""Tables that a machine wrote, with a time for each row."""
