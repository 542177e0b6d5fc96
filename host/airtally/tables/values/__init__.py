"""What a cell or a header says: a number, a date, a unit or a role."""
