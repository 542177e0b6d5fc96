"""The pages of the walk-round: the sheet, the repairs, and the phones."""
