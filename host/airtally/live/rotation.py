"""Finding a log that was rotated: renamed or copied to a name beside its own, and perhaps compressed."""

import gzip
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

KNOWN_BYTES = 4096  # at each end of what was read; no two logs share as many
UNREADABLE = (OSError, EOFError, zlib.error)  # a file may go, or be half compressed, at any moment
_DATE = r"\d{2,4}(?:[-_.T ]?\d{2}){2,}"
_LARGEST_COUNT = 999  # a greater number in a name is a date


def opened(path: Path) -> IO[bytes] | gzip.GzipFile:
    return gzip.open(path) if path.suffix == ".gz" else path.open("rb")


@dataclass(frozen=True)
class Bookmark:
    """How far a file was read. It knows the file by content, since a copy has another name and inode."""

    offset: int = 0
    start: bytes = b""
    end: bytes = b""

    def after(self, piece: bytes) -> "Bookmark":
        start, end = self.start + piece[:KNOWN_BYTES], self.end + piece[-KNOWN_BYTES:]
        return Bookmark(self.offset + len(piece), start[:KNOWN_BYTES], end[-KNOWN_BYTES:])

    def next_bytes(self, path: Path, most: int) -> bytes | None:
        """None if that is another file, or none."""
        with suppress(*UNREADABLE), opened(path) as file:
            if file.read(len(self.start)) == self.start:
                file.seek(self.offset - len(self.end))
                if file.read(len(self.end)) == self.end:
                    return file.read(most)
        return None


def rotated_since(path: Path, bookmark: Bookmark) -> list[Path]:
    """The file that the bookmark is in, and those that were rotated after it. Empty if it is gone."""
    beside = _oldest_first(path)
    for index in reversed(range(len(beside))):
        if bookmark.next_bytes(beside[index], 0) is not None:
            return [each for each in beside[index:] if _pattern(each) == _pattern(beside[index])]
    return []


def last_rotated(path: Path) -> list[Path]:
    """The newest file, if any, whose name alone says that it was this one."""
    name, stem, suffix = map(re.escape, (path.name, path.stem, path.suffix))
    names = rf"({name}[-_.](\d+|{_DATE})|{stem}[-_.]{_DATE}{suffix}|{_DATE}[-_.]{name})(\.gz)?"
    return [each for each in _oldest_first(path) if re.fullmatch(names, each.name)][-1:]


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name.removesuffix(".gz"))


def _oldest_first(path: Path) -> list[Path]:
    """By when each was last written. Among equals, a higher count is older, and a later date newer."""
    ages: dict[Path, tuple[int, list[int]]] = {}
    with suppress(OSError):
        for each in path.parent.iterdir():
            if path.stem in each.name and each.name != path.name and each.is_file():
                numbers = [int(number) for number in re.findall(r"\d+", each.name.replace(path.stem, ""))]
                is_count = len(numbers) == 1 and numbers[0] <= _LARGEST_COUNT
                with suppress(OSError):
                    ages[each] = each.stat().st_mtime_ns, [-numbers[0]] if is_count else numbers
    return sorted(ages, key=ages.__getitem__)
