"""Measures: changes to a fitted plant, and what each saves in a year."""
