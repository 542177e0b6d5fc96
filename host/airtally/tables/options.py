"""What a user may tell the reader. Nothing heavy is imported here, so that `--help` stays quick."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
UNUSED = "unused"  # in `read_as`


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name. Whatever is None is found from the file."""

    columns: tuple[str, ...] = ()  # each "ROLE=HEADER[:UNIT]"
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None  # counted from 1; 0 says that there is no header
    step_s: float | None = None  # the time between rows, for a file with no time column
    # The rest are an audit's corrections of single files, and have no flags.
    read_as: tuple[tuple[int, str], ...] = ()  # a column's number, and the header that it should have had
    clock_shift_s: float = 0.0  # added to every date and time
    by_file: tuple[tuple[Path, "ReadOptions"], ...] = ()  # for files that are joined, though not read alike

    def of_file(self, path: Path) -> "ReadOptions":
        """Columns are named for all the files together."""
        own = next((options for each, options in self.by_file if each == path), self)
        return replace(own, columns=self.columns, date_order=own.date_order or self.date_order, by_file=())
