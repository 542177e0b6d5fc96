"""From the logged days to a year: day types, the calendar and the tariff."""
