"""New rows, as small tables for the one reader.

Each table repeats the header and some rows of the one before. The reader needs them to judge dates and
number formats, and the session skips the rows that it has seen.
"""

from collections.abc import Iterator

OVERLAP = 200  # rows; enough to judge dates and number formats by


class Inlet:
    name: str
    is_current = True  # whether its new rows were logged after all that came before, whatever their times
    overlaps = False  # whether the last table began with rows of the one before

    def tables(self) -> Iterator[bytes]:
        """What has come since the last call."""
        raise NotImplementedError

    def read(self, first_row: int) -> None:
        """The last table was understood, and its rows began at this line."""

    def cut(self, row: int) -> bool:
        """Give the last table again as two, the second from this line on. False if that cannot be done."""
        raise NotImplementedError

    def saved(self) -> None:
        """All rows so far are in the state file."""
