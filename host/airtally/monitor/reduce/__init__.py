"""The first stage: rows in, and a few numbers for each minute out."""
