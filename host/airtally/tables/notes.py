"""Warnings about one file. A fault that recurs is counted, and its first place is named."""

from dataclasses import dataclass

from airtally.base.findings import Finding


def printable(text: str) -> str:
    """Text with no control characters, which a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str, longest: int = 60) -> str:
    text = printable(text.strip()[: longest + 1])
    return f'"{text}"' if len(text) <= longest else f'"{text[:longest]}..."'


def listed(texts: list[str], most: int = 12) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(quoted(text) for text in texts[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """
    >>> duration(0.25), duration(5400), duration(3e5)
    ('0.25 s', '90 min', '3.47 days')
    """
    for symbol, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{float(f'{seconds / size_s:.3g}'):g} {symbol}"
    return f"{seconds:.3g} s"


@dataclass
class _Tally:
    count: int
    noun: str
    first: str


class Notes:
    def __init__(self, name: str) -> None:
        self.name = name
        self._notes: dict[str, _Tally | None] = {}
        self.coded: list[Finding] = []

    def say(self, sentence: str) -> None:
        self._notes[sentence] = None

    def read_as_gauge(self, title: str) -> None:
        self.say(f"The pressure in {title} is not marked gauge or absolute, and was read as gauge.")

    def without_counts(self) -> "Notes":
        """Notes that pass on what is said, but not what is counted."""
        notes = Notes(self.name)
        notes.say = self.say
        return notes

    def repeat(self, error: Exception, before: str = "") -> None:
        """Say as a warning what would elsewhere be an error about this file."""
        text = str(error).removeprefix(self.name)
        self.say(f"{before}It{text}" if text.startswith(" ") else f"{before}{text[2:3].upper()}{text[3:]}")

    def count(self, sentence: str, count: int, noun: str, first: str) -> None:
        """Add to a tally. `sentence` has `{}` where the count goes, and `first` is a place."""
        if tally := self._notes.get(sentence):
            tally.count += count
        elif count:
            self._notes[sentence] = _Tally(count, noun, first)

    def findings(self) -> list[Finding]:
        texts = (text.removeprefix(f"{self.name}: ") for text in self.sentences())
        return [
            each.about(self.name) for each in (*(Finding("reading", message=t) for t in texts), *self.coded)
        ]

    def sentences(self) -> list[str]:
        sentences: list[str] = []
        for sentence, tally in self._notes.items():
            if tally:
                place = tally.first if tally.count == 1 else f"first at {tally.first}"
                sentence = f"{sentence.replace('{}', counted(tally.count, tally.noun), 1)} ({place})."
            sentences.append(f"{self.name}: {sentence}")
        return sentences
