"""Whether a table is a long one, and which of its columns name the channel of each row.

A column of text may name channels, or only describe a wide log's rows, as a compressor's state does.
Channels run side by side, each with its own times. States take turns on one clock.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from airtally.tables.formats.grid import UNIT_NAMES
from airtally.tables.formats.layout import cell_class
from airtally.tables.logs.quality import distinct, is_verdict
from airtally.tables.results import Floats
from airtally.tables.values.cells import Block, filled
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.headers import key_of, parse_header, unit_in, word_set, words_of
from airtally.tables.values.roles import ROLES, rank

_VALUE = re.compile(
    r"(var|present|tag|point|float|int|double|num|numeric|real|raw|sample|measured|mess|v|trend|log)?"
    r"(value|val|wert)|reading|valeur|valore?|waarde|state|result|data|measurement"
)
_NAMING = word_set(
    "tag tagname tagid tagpath varname name channel sensor variable point pointname pointid parameter "
    "signal measurement metric entity field datapoint series pen object path item topic kanal messstelle"
)
_MACHINES = word_set("machine compressor device meter asset equipment node id unit logger address phase")
_DESCRIBING = word_set(
    "state status mode shift event events comment comments note notes remark remarks alarm alarms message "
    "operator user weekday day reason step stage zustand betriebszustand"
)
_STATES = re.compile(
    r"(un|on|off|no|full|part)?load(ed|ing)?|idle|idling|run(ning)?|stop(ped)?|start(ed|ing)?|standby|on|off"
    r"|true|false|yes|no|ok|good|bad|normal|fault|alarm|warning|auto|manual|open(ed)?|closed?|blowdown|am|pm"
    r"|last(lauf)?|leerlauf|aus|ein|stillstand|bereit|marche|arret|(en)?charge|a?vide|logged"
)
_MOST_NAMES = 0.7  # of the rows. With more, it is a list of things, such as a survey
_NEARLY_ALL = 0.9


def is_plain_value(column: LogColumn) -> bool:
    """Whether the header says no more than "Value", so that another column must say of what."""
    return column.holds != "text" and any(_VALUE.fullmatch(name) for name in column.names)


def _tells(name: str) -> int:
    """2 if a name has a unit, 1 if it has only a role, else 0."""
    header = parse_header(name)
    return (
        2 if header.unit() else int(any(rank(role, header) is not None for role in ROLES if role != "time"))
    )


@dataclass(frozen=True, eq=False)
class Labels:
    """A column that might name channels, in a sample of rows."""

    column: LogColumn
    texts: list[str]
    which: np.ndarray

    @classmethod
    def of(cls, column: LogColumn, block: Block) -> "Labels":
        return cls(column, *distinct(block.columns[column.index]))

    @property
    def words(self) -> set[str]:
        return {*words_of(self.column.text), key_of(self.column.text)}

    @property
    def names(self) -> list[str]:
        return [text for text in self.texts if text and text != self.column.text]

    @property
    def tells(self) -> int:
        return max(map(_tells, self.names[:100]), default=0)

    @property
    def is_naming(self) -> bool:
        return bool(self.words & _NAMING)

    @property
    def are_machines(self) -> bool:
        """A column headed Compressor or Name may still hold states, but those are not numbered."""
        is_said = self.words & (_NAMING | _MACHINES) - {"compressor", "name"}
        return bool(is_said) or all(re.search(r"\d|\b[A-Z]$", name) for name in self.names)

    @property
    def holds_units(self) -> bool:
        units = [name for name in self.names if unit_in(name) or name == "%"]
        # Compressors A and C are no amperes and degrees, unless there is no B.
        is_sure = any(len(name) > 1 for name in units)
        if self.words & {*UNIT_NAMES, "engunits", "engunit", "eu"}:
            return is_sure or len(units) == len(self.names)
        return is_sure and len(units) == len(self.names)

    def may_name(self) -> bool:
        names, column = self.names, self.column
        if not names or len(names) > max(_MOST_NAMES * len(self.which), 1):
            return False
        if np.array([not text for text in self.texts])[self.which].mean() > 1 - _NEARLY_ALL:
            return False
        if sum(cell_class(name) == "text" for name in names[:100]) <= len(names[:100]) / 2:
            is_id = self.words & (_NAMING | _MACHINES) and not column.unit() and not is_plain_value(column)
            return bool(is_id) and all(re.fullmatch(r"\d+[A-Za-z]?(e0)?", name) for name in names)
        if sum(bool(_STATES.fullmatch(key_of(name))) for name in names[:100]) >= len(names[:100]) / 2:
            return False
        return self.tells == 2 or not (is_verdict(column) or self.words & _DESCRIBING)


def labels_in(columns: Sequence[LogColumn], block: Block) -> list[Labels]:
    """The columns that may hold names or units. A log of numbers alone has none, and costs nothing."""
    found: list[Labels] = []
    for column in columns:
        is_id = set(words_of(column.text)) & (_NAMING | _MACHINES) and not column.unit()
        is_text = column.holds == "text" or (column.evidence.suffix and not column.unit())
        if not column.is_stamp and (is_text or is_id) and filled(block.columns[column.index]).any():
            labels = Labels.of(column, block)
            if labels.holds_units or labels.may_name():
                found.append(labels)
    return found


def combined(codes: Sequence[np.ndarray], count: int) -> np.ndarray:
    """A number for each combination of codes."""
    whole = np.zeros(count, np.int64)
    for each in codes:
        whole = np.unique(whole * (int(each.max()) + 1) + each, return_inverse=True)[1]
    return whole


def _clashes(time: Floats, groups: np.ndarray) -> int:
    """How many rows have the time of another row of their group."""
    order = np.lexsort((time, groups))
    return int(((np.diff(time[order]) == 0) & (np.diff(groups[order]) == 0)).sum())


def _side_by_side(time: Floats, groups: np.ndarray, within: np.ndarray, are_machines: bool) -> bool:
    """Whether these groups of rows cover the same stretch of time, each on a clock of its own."""
    known = np.isfinite(time)
    time, groups, within = time[known], groups[known], within[known]
    if len(set(groups.tolist())) == len(set(within.tolist())):
        return False
    before, after = _clashes(time, within), _clashes(time, groups)
    if before - after >= max(len(time) / 20, 2) and after <= before / 5:
        return True
    order = np.lexsort((time, groups))
    own = np.split(time[order], 1 + np.flatnonzero(np.diff(groups[order])))
    spans = [each[-1] - each[0] for each in own]
    if within.any() or sum(spans) < 1.3 * np.ptp(time):
        return False
    steps, turns = np.diff(time), np.diff(groups) != 0
    onward = np.sign(np.sign(steps[~turns]).sum())
    if np.mean(steps[turns] * onward < 0) > 0.5:
        return True  # sorted by name, and the time starts again
    if after > len(time) / 2:
        # Stamps that lost their seconds. Names then follow each other in one order, and states do not.
        return float(np.equal(groups[len(own) :], groups[: -len(own)]).mean()) > _NEARLY_ALL
    # The sample jumps to each name's last row.
    clocks = [each[:-1] for each in own if len(each) > 4]
    if len(clocks) > 1 and all(map(_keeps_time, clocks)):
        return True
    return are_machines and bool(turns.mean() > 0.1) and not _keeps_time(np.sort(time)[: len(time) // 2])


def _keeps_time(time: Floats) -> bool:
    """Whether rows at one even step cover most of this stretch."""
    steps = np.diff(time)
    usual = np.median(steps) if len(steps) else 0.0
    return bool(steps[np.abs(steps - usual) <= usual / 4].sum() >= 0.7 * steps.sum())


def naming_columns(labels: list[Labels], time: Floats, is_plain: bool) -> list[Labels]:
    """The fewest columns that tell the channels apart, and any other that says what they measure.

    `is_plain` says that the header of the values tells nothing.
    """
    ordered = sorted(labels, key=lambda each: (-each.tells, not each.is_naming, each.column.holds != "text"))
    chosen, groups = list[Labels](), np.zeros(len(time), np.int64)
    for each in ordered:
        finer = combined([groups, each.which], len(time))
        is_said = is_plain and (each.is_naming or each.tells or not chosen or each.words & _MACHINES)
        if (is_said and finer.max() > groups.max()) or _side_by_side(time, finer, groups, each.are_machines):
            chosen, groups = [*chosen, each], finer
    if is_plain and ordered and ordered[0] not in chosen:
        best = ordered[0]
        if best.tells > max((each.tells for each in chosen), default=0) or (best.is_naming and not chosen):
            chosen.insert(0, best)
    # A unit is looked for at the end of a name.
    return sorted(chosen, key=lambda each: (each.tells, each.column.index))
