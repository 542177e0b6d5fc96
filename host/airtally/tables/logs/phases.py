"""Columns that are the phases of one machine."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from airtally.base.units import Kind
from airtally.tables.results import Floats
from airtally.tables.time.order import usual_step
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.headers import key_of, parse_header, word_set, words_of

Readings = Callable[[LogColumn], Floats]  # a column's first values, with NaN for its blanks

ELECTRICAL: tuple[Kind, ...] = ("power", "current", "energy")
QUANTITY_WORDS = word_set(
    "power pwr kw w watt watts p act active real leistung wirkleistung puissance potencia current curr i amp "
    "amps amperes amperage strom courant corriente irms rms energy energie e ea kwh wh mwh"
)
_MACHINE_WORDS = word_set(
    "compressor compressors comp compr kompressor compresseur machine unit motor pump dryer line no"
)
_ALONE = r"(?<![^\W_]){}(?![^\W_])"
_FUSED = r"(?:(?<![^\W_])(?:[IiPpE]|(?i:kwh?|amps?|irms|power|current)))"
# Each way to mark a phase. The first kind says "phase" outright; the others could also count machines.
_SAID = re.compile(
    r"(?i)(?:(?<![^\W_])|(?<=[a-z])(?=(?-i:[LP]))|(?<=\b[ip])|(?<=_[ip])|(?<=kw)|(?<=kwh))"
    r"(?:l|ph(?:ase)?[ _.-]?l?|fase[ _]?|ø ?)([123]|(?<!l)[abcrstuvwy])n?(?![^\W_])"
    r"|(?<![^\W_])([abcrstuvwy])(?:ed|ellow|lue)?[ _-]?(?:phase|ph)(?![^\W_])"
    r"|(?<![^\W_])(?-i:([ABC])N)(?![^\W_])|^(?-i:([abc]))(?=_(?:total_)?(?:act|current))"
)
_MARKED = re.compile(_ALONE.format("([A-DR-WYa-dr-wy1-4])") + rf"|{_FUSED}([A-DR-WYa-dr-wy1-4])(?![^\W_])")
_FAMILIES = ("123", "abc", "rst", "uvw", "ryb")
# Each logger or clamp has a serial number of its own, which says nothing of the machine.
_SERIALS = re.compile(r"(?:LGR|SEN) S/N:? ?[\w-]+,? ?")
_RUNNING = 0.3  # of its highest reading, above which a machine is surely running
_BALANCE = 0.4  # the weakest phase of a running motor draws more than this share of the strongest
_MOSTLY = 0.9  # of the rows; phases are not read at quite the same moment
_STALE_STEPS = 1.5  # a phase's reading stands until its next is overdue


@dataclass(frozen=True)
class PhaseSet:
    stem: str  # the header without the phase
    columns: list[LogColumn]
    lacks_one: bool = False

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)


@dataclass(frozen=True)
class _Mark:
    column: LogColumn
    letter: str
    before: str
    after: str
    is_said: bool

    @property
    def stem(self) -> str:
        text = re.sub(
            r"\(\s*\)|\[\s*\]", " ", f"{self.before}{' ' if self.after[:1].isalnum() else ''}{self.after}"
        )
        return re.sub(r"([ _./:-])[ _./:-]+", r"\1", text).strip(" _-./:,")


def _marks(column: LogColumn) -> Iterator[_Mark]:
    text = _SERIALS.sub("", column.text[:300])
    said = list(_SAID.finditer(text))
    for match in said or _MARKED.finditer(text):
        start = match.start() if said else match.start(match.lastindex or 0)
        yield _Mark(column, _letter(match), text[:start], text[match.end() :], bool(said))


def _letter(match: re.Match[str]) -> str:
    return match[match.lastindex or 0].lower()


def said_phase(text: str) -> tuple[str, str]:
    """The phase that a name gives outright, or "", and the rest of the name.

    >>> said_phase("Power L2 (kW)"), said_phase("Line 2")
    (('2', 'powerkw'), ('', 'line2'))
    """
    text = _SERIALS.sub("", text[:300])
    match = _SAID.search(text)
    return _letter(match) if match else "", key_of(_SAID.sub(" ", text))


def are_one_family(letters: set[str]) -> bool:
    return len(letters) > 1 and any(letters <= set(family) for family in _FAMILIES)


def move_together(readings: list[Floats]) -> bool:
    """Whether the readings could be of one motor: none is small while another is large."""
    if not np.isfinite(sum(readings) if len({len(each) for each in readings}) == 1 else np.nan).any():
        own = [each[np.isfinite(each)] for each in readings]
        readings = [np.array([each.mean() if len(each) else np.nan]) for each in own]
    rows = np.abs(readings)
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    running = rows[:, rows.max(axis=0) > _RUNNING * rows.max(initial=0)]
    balanced = int(np.count_nonzero(running.min(axis=0) > _BALANCE * running.max(axis=0)))
    return balanced >= _MOSTLY * running.shape[1]


def _are_phases(marks: list[_Mark], readings: Readings) -> bool:
    letters, first = {mark.letter for mark in marks}, marks[0]
    if first.is_said:
        return are_one_family(letters)
    previous = [word for word in words_of(first.before) if word not in ("avg", "mean", "ac")][-1:]
    if letters not in map(set, _FAMILIES) or (previous and previous[0] in _MACHINE_WORDS):
        return False
    is_bracketed = first.before.rstrip().endswith(("(", "["))
    follows_quantity = bool(previous) and previous[0] in QUANTITY_WORDS
    if letters not in (set("123"), set("abc")) or (is_bracketed and follows_quantity and "a" in letters):
        return True
    if "1" in letters and first.before[-1:] in " _" and not set(previous) & {"current", "i", "amps", "strom"}:
        return False  # Power 1 is a machine, though P1 and Current 1 may be phases
    follows_number = bool(previous) and previous[0][-1].isdigit() and "a" in letters
    is_input = previous == ["channel"] and "a" in letters  # a three-phase meter's own name for it
    return (follows_quantity or is_bracketed or follows_number or is_input) and move_together(
        [readings(mark.column) for mark in marks]
    )


def find_phases(columns: Sequence[LogColumn], labels: Sequence[str], readings: Readings) -> list[PhaseSet]:
    """The sets of phases. A letter that only tells columns apart is taken out of their headers' meaning."""
    groups: dict[tuple[str, str, str], list[_Mark]] = {}
    for column in columns:
        for mark in _marks(column):
            key = (mark.before.lower(), mark.after.lower(), labels[column.index])
            groups.setdefault(key, []).append(mark)
    sets, taken = list[PhaseSet](), set[LogColumn]()
    for marks in sorted(groups.values(), key=lambda marks: marks[0].letter.isdigit()):
        letters, stem = {mark.letter for mark in marks}, marks[0].stem
        members = [mark.column for mark in marks]
        if len(letters) < max(len(marks), 2) or taken.intersection(members):
            continue
        header = parse_header(stem, labels[members[0].index])
        unit = header.unit(ELECTRICAL) or (
            members[0].unit(ELECTRICAL) if members[0].evidence.suffix else None
        )
        is_drawn = bool(unit or (not header.unit() and set(words_of(stem)) & QUANTITY_WORDS - set("pew")))
        is_set = is_drawn and _are_phases(marks, readings)
        if is_set or {"a", "b"} <= letters or letters == set("uvw") or letters == set("rst"):
            for column in members:
                if is_set or column.header.unit() != header.unit():
                    column.header = header
        if is_set:
            taken.update(members)
            read = [column for column in members if column.holds == "number"] or members
            sets.append(PhaseSet(stem, read, lacks_one=len(read) == 2))
    return sorted(sets, key=lambda each: each.columns[0].index)


class PhaseSum:
    """One machine's readings from those of its phases, which need not share their rows."""

    def __init__(self, count: int, is_mean: bool, is_held: bool) -> None:
        self._is_mean, self._is_held = is_mean, is_held
        self._last = [(-np.inf, np.nan, 0.0)] * count  # each phase's time, value and usual step

    def add(self, time: Floats, phases: Floats) -> Floats:
        present = np.isfinite(phases)
        total = np.zeros(len(time))
        for index, (values, there) in enumerate(zip(phases, present, strict=True)):
            last_time, last_value, step = self._last[index]
            times, own = np.append(last_time, time[there]), np.append(last_value, values[there])
            step = float(np.nan_to_num(usual_step(times[1:][-1000:]), nan=step))
            self._last[index] = float(times[-1]), float(own[-1]), step
            if there.all():
                total += values
            else:
                latest = np.cumsum(there)
                total += np.where(time - times[latest] <= _STALE_STEPS * step, own[latest], np.nan)
        total[~(present.any(axis=0) if self._is_held else present[-1])] = np.nan
        return total / len(phases) if self._is_mean else total
