"""Which of a meter's columns speaks for its machine, so that none is counted twice.

A power meter may export a total, its phases, their extremes and an energy counter, all of one compressor.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from airtally.base.findings import Finding
from airtally.base.units import Kind, find_unit
from airtally.tables.logs.phases import (
    ELECTRICAL,
    QUANTITY_WORDS,
    PhaseSet,
    Readings,
    find_phases,
    move_together,
)
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.headers import word_set, words_of
from airtally.tables.values.kinds import RATE_OF

_WHOLE = word_set(
    "total tot sum avg ave average mean sys system all overall gesamt summe 3ph 3p 3phase l123 abc σ ptot "
    "psum ptotal pavg iavg iave iavr isum itot itotal etot"
)
_AVERAGED = word_set("avg ave average mean")
_PARTIAL = word_set("min max minimum maximum peak pmax pmin imax imin neutral n in")
_COUNTING = word_set(
    "totaliser totalizer totalised totalized counter cumulative cum accumulated interval delta meter "
    "reading consumption usage used import imported delivered verbrauch zahler zahlerstand flow air "
    "volume"
)
_NOT_DRAWN = word_set("export exported received returned ret generated")
_NOT_AIR = word_set("water gas oil fuel condensate receiver tank storage wasser")
_SAME_RATIO = 1.7  # between 1 and 3, which are a sum and a mean of three phases
_SUM_SHARE = 0.03  # a total is this close to the sum of its parts, though they are not read at one moment


def _words(column: LogColumn) -> set[str]:
    """The words of a header without its unit or phase."""
    return set(column.header.readings[0].words)


def _machine(column: LogColumn) -> set[str]:
    """The words of a header that say whose readings these are."""
    return _words(column) - QUANTITY_WORDS - _WHOLE - _PARTIAL - _COUNTING - {"phase", "phases"}


def _numbering(column: LogColumn) -> set[str]:
    """What tells this machine from others: the 1 of C1 and of Compressor 1."""
    words = (word for word in _machine(column) if len(word) == 1 or not word.isalpha())
    return {"".join(filter(str.isdigit, word)).lstrip("0") or word for word in words}


def _kind(column: LogColumn) -> Kind | None:
    if unit := column.unit():
        return unit.kind
    is_current = column.rank("current") is not None or _words(column) & {"current", "iavg", "iave", "in"}
    return "current" if is_current else None


@dataclass
class Meters:
    sets: list[PhaseSet] = field(default_factory=list[PhaseSet])
    # The columns that play no role unless the user names them, each with the one that is read instead.
    aside: dict[LogColumn, LogColumn | None] = field(default_factory=dict[LogColumn, LogColumn | None])

    def set_of(self, column: LogColumn) -> PhaseSet | None:
        return next((each for each in self.sets if column in each.columns), None)

    def speaks(self, column: LogColumn) -> bool:
        """Whether it may be chosen for a role. A set of phases is chosen by its first."""
        phases = self.set_of(column)
        return column not in self.aside and (phases is None or phases.columns[0] is column)

    def passed_over(self, column: LogColumn, read: Sequence[LogColumn]) -> Finding | None:
        others = [c.text for c, instead in self.aside.items() if instead is column and c not in read]
        return Finding("columns_passed_over", column=column.title, others=others) if others else None


def find_meters(columns: Sequence[LogColumn], labels: Sequence[str], readings: Readings) -> Meters:
    numbers = [column for column in columns if column.holds in ("number", "nothing")]
    meters = Meters(find_phases(numbers, labels, readings))
    for phases in meters.sets:
        _total_or_phases(meters, phases, numbers, readings)
    kinds = {c: _kind(c) for c in numbers if meters.speaks(c) and c.holds == "number"}
    is_electrical = set(kinds.values()) & set(ELECTRICAL) or any(c.names & {"pf", "cosphi"} for c in numbers)
    for column, kind in kinds.items():
        twins = [c for c in kinds if c is not column and kinds[c] == kind and _machine(c) == _machine(column)]
        if kind in ELECTRICAL and _words(column) & _PARTIAL:
            if whole := next((twin for twin in twins if not _words(twin) & _PARTIAL), None):
                meters.aside[column] = whole
        elif kind in RATE_OF:
            rates = [c for c in kinds if kinds[c] == RATE_OF[kind] and c.rank(RATE_OF[kind]) is not None]
            earlier = [c for c in twins if c.index < column.index and c not in meters.aside]
            _counter_or_rate(meters, column, [*rates, *earlier], readings)
        elif kind is None and column.names == {"q"} and is_electrical:
            meters.aside[column] = None  # reactive power
    _total_or_parts(meters, [c for c in kinds if kinds[c] == "power" and meters.speaks(c)], readings)
    return meters


def reversed_phases(phases: Sequence[LogColumn], readings: Readings) -> list[LogColumn]:
    means = [_mean(column, readings) for column in phases]
    return [column for column, mean in zip(phases, means, strict=True) if mean < -max(means) / 2 < 0]


def _total_or_parts(meters: Meters, powers: list[LogColumn], readings: Readings) -> None:
    """A column that is the sum of all the others is no further machine."""
    ranks = {column: rank for column in powers if (rank := column.rank("power")) is not None}
    if len(ranks) < 3:
        return
    own = {column: found.columns if (found := meters.set_of(column)) else [column] for column in ranks}
    means = {column: sum(_mean(each, readings) for each in own[column]) for column in ranks}
    total = max(means, key=lambda column: means[column])
    parts = [column for column in means if column is not total and means[column] > _SUM_SHARE * means[total]]
    if len(parts) < 2 or not abs(sum(means.values()) - 2 * means[total]) <= _SUM_SHARE * means[total]:
        return
    if len(parts) == 3 and _are_its_phases(total, parts, readings):
        meters.aside |= {each: total for column in parts for each in own[column]}
    elif _words(total) & _WHOLE - _AVERAGED and ranks[total] >= min(ranks[column] for column in parts):
        meters.aside |= dict.fromkeys(own[total], parts[0])


def _are_its_phases(total: LogColumn, parts: list[LogColumn], readings: Readings) -> bool:
    """Whether they are balanced and add up to it in each row, as on a meter that numbers its inputs."""
    whole, each = readings(total), [readings(column) for column in parts]
    there = np.isfinite(whole + np.sum(each, axis=0))
    if not there.any() or not np.ptp(whole[there]):
        return False
    misses = np.abs(whole - np.sum(each, axis=0))[there]
    return bool(np.quantile(misses, 0.9) <= _SUM_SHARE * whole[there].max()) and move_together(each)


def _mean(column: LogColumn, readings: Readings) -> float:
    values, unit = readings(column), column.unit() or find_unit("A")
    values = values[np.isfinite(values)]
    return float(values.mean()) * unit.factor if len(values) and unit else np.nan


def _total_or_phases(meters: Meters, phases: PhaseSet, columns: list[LogColumn], readings: Readings) -> None:
    first = phases.columns[0]
    kind, total = _kind(first), sum(_mean(column, readings) for column in phases.columns)
    expected = total / len(phases.columns) if kind == "current" else total
    for column in columns:
        if meters.set_of(column) or column.holds != "number" or _words(column) & _PARTIAL:
            continue
        if kind is None or _kind(column) != kind or _machine(column) != _machine(first):
            continue
        mean = _mean(column, readings)
        # A mean of powers, or a sum of currents, is not what the machine draws.
        fits = not (mean > _SAME_RATIO * expected or expected > _SAME_RATIO * mean)
        if first in meters.aside or not fits:
            meters.aside[column] = meters.aside.get(first) or first
        else:
            meters.aside |= dict.fromkeys(phases.columns, column)


def _counter_or_rate(meters: Meters, counter: LogColumn, better: list[LogColumn], readings: Readings) -> None:
    words, is_volume = set(words_of(counter.text)), _kind(counter) == "volume"
    if words & (_NOT_AIR if is_volume else _NOT_DRAWN):
        meters.aside[counter] = None
    elif is_volume and not words & (_COUNTING | _WHOLE) - {"volume", "system"}:
        values = readings(counter)
        if len(set(values[np.isfinite(values)].tolist())) < 2:
            meters.aside[counter] = None  # the size of something
    own = _numbering(counter)
    same = [c for c in better if not own or not _numbering(c) or _numbering(c) == own]
    if same or counter in meters.aside:
        phases, instead = meters.set_of(counter), None if counter in meters.aside else same[0]
        meters.aside |= dict.fromkeys(phases.columns if phases else [counter], instead)
