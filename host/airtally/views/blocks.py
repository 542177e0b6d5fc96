"""What a view is made of. Renderers lay these out, and add no figure or sentence of their own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from airtally.base.findings import Finding
from airtally.views.display import Display
from airtally.views.figures import Figure

Tone = Literal["", "good", "doubtful", "invalid"]


@dataclass(frozen=True)
class Picture:
    content: bytes
    kind: Literal["png", "jpeg"]
    description: str


@dataclass(frozen=True)
class Plot:
    """A job's result, drawn by `render.plots` only where pictures can be shown."""

    job: Literal["baseline", "leak", "monitor", "readings", "waves"]
    result: object
    description: str


@dataclass(frozen=True)
class Bar:
    """Shares of the column's width."""

    leaking: float
    saved: float


@dataclass(frozen=True)
class Word:
    """A verdict, which is coloured."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Text:
    """A cell's text, with smaller print below it."""

    text: str
    detail: str = ""


@dataclass(frozen=True)
class Code:
    text: str


Cell = str | Figure | Picture | Bar | Word | Text | Code | None


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    width: float = 0.0  # its share of the spare width; 0 is as narrow as its cells allow


@dataclass(frozen=True)
class Listing:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def filled(self) -> "Listing":
        """Without the columns that hold nothing."""
        kept = [n for n in range(len(self.columns)) if any(row[n] for row in self.rows)]
        return Listing([self.columns[n] for n in kept], [[row[n] for n in kept] for row in self.rows])


@dataclass(frozen=True)
class Heading:
    text: str
    word: Word | None = None


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "small", "alert"] = "plain"


@dataclass(frozen=True)
class Items:
    items: Sequence[str | Text]
    numbered: bool = False


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str | Figure]]


@dataclass(frozen=True)
class Card:
    label: str
    figure: Figure | str
    lines: Sequence[Figure] = ()
    note: str = ""
    tone: Tone = ""
    key: str = ""  # its name in JSON, where that is not its label


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Signatures:
    signers: Sequence[tuple[str, str]]  # a role, and a name or nothing


Block = Heading | Paragraph | Items | Facts | Listing | Picture | Plot | Cards | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    banner: str  # stands on every page
    footer: str
    display: Display
    sections: Sequence[Section]  # the first is page one


@dataclass(frozen=True)
class View:
    """One result. `data` and `blocks` are called only by the renderer that needs them."""

    display: Display
    findings: Sequence[Finding]
    data: Callable[[], Mapping[str, object]]  # for scripts: SI and unrounded
    blocks: Callable[[], Iterable[Block]]  # for people, without the findings
    has_result: bool = True
