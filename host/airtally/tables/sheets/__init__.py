"""Tables that people filled in, with a row for each thing."""
