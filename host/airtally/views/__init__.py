"""Each result as figures, tables and sentences. All wording and rounding for people is here."""
