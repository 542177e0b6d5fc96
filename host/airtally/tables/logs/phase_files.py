"""The phases of one machine in a file each, as single-channel loggers write them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from airtally.tables.logs.file import LogFile
from airtally.tables.logs.phases import ELECTRICAL, are_one_family, said_phase
from airtally.tables.values.columns import LogColumn


@dataclass(frozen=True)
class _PhaseFile:
    file: LogFile
    column: LogColumn
    letter: str


@dataclass(frozen=True)
class SplitPhases:
    members: list[_PhaseFile]

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(member.column.name for member in self.members))

    @property
    def name(self) -> str:
        return " + ".join(self.headers)

    def targets_in(self, file: LogFile, targets: Mapping[str, str]) -> dict[str, str]:
        """Where all the phases are named, this file is asked for its own."""
        own = next((member.column.name for member in self.members if member.file is file), self.name)
        return {key: own if target == self.name else target for key, target in targets.items()}

    def combine(self) -> None:
        """Make phases of the picks, if they were all picked for one role."""
        picks = [(m, pick) for m in self.members for pick in m.file.picks if pick.column is m.column]
        if len(picks) != len(self.members) or len({pick.key for _, pick in picks}) > 1:
            return
        columns = {member.letter: member.column for member in self.members}
        for member, pick in picks:
            phases = tuple((columns | {member.letter: member.column}).values())
            member.file.picks[member.file.picks.index(pick)] = replace(pick, phases=phases)
        (first, pick), files = picks[0], [member.file.name for member in self.members]
        case = "mean" if pick.unit and pick.unit.kind == "current" else "sum"
        first.file.notes.caution("phases_in_files", case=case, files=files)
        if len(columns) == 2 and case == "sum":
            first.file.notes.caution("phase_lacking", headers=files)


def split_phases(files: Sequence[LogFile]) -> list[SplitPhases]:
    """A phase is named in the column's header, or else in the file's name."""
    groups: dict[str, list[_PhaseFile]] = {}
    for file in files if len(files) > 1 else ():
        for column in file.columns:
            is_drawn = column.holds == "number" and (column.unit(ELECTRICAL) or column.rank("current") == 0)
            if not is_drawn or file.meters.set_of(column) or not file.meters.speaks(column):
                continue
            letter, stem = said_phase(column.text)
            if letter := letter or said_phase(file.name)[0]:
                groups.setdefault(stem, []).append(_PhaseFile(file, column, letter))
    return [
        SplitPhases(members)
        for members in groups.values()
        if are_one_family({member.letter for member in members}) and _run_side_by_side(members)
    ]


def _run_side_by_side(members: list[_PhaseFile]) -> bool:
    """L1.csv and L2.csv may as well be a first and a second log, and those follow each other."""
    firsts: dict[str, tuple[float, float]] = {}
    for member in members:
        time = member.file.sample_times()
        if len(time := time[np.isfinite(time)]):
            span = float(time.min()), float(time.max())
            firsts[member.letter] = min(span, firsts.get(member.letter, span))
    if len(firsts) < 2:
        return False
    starts, ends = np.transpose(list(firsts.values()))
    return bool(ends.min() - starts.max() > (ends - starts).min() / 2)
