"""From the bytes of a file to rows of cells under headers. Each format has a `CellSource`."""
