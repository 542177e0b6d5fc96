"""The room with the controls that the whole log shows, and what the user is told of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from airtally.base.findings import Finding, Level
from airtally.monitor.reduce.block import Known, MinuteBlock
from airtally.monitor.reduce.control import as_found
from airtally.monitor.room import CompressorRoom


def as_controlled(
    room: CompressorRoom, blocks: list[MinuteBlock]
) -> tuple[CompressorRoom, list[MinuteBlock]]:
    """Blocks that took a machine for another kind have no supply."""
    known = blocks[-1].known
    if room.metered or not any(any(block.known.overruling) for block in blocks):
        return room, blocks

    def checked(block: MinuteBlock) -> MinuteBlock:
        if (block.known.overruling or [None] * len(room.machines)) == known.overruling:
            return block
        return replace(block, minutes=block.minutes | {"supply": block.minutes["supply"] * np.nan})

    machines = map(as_found, room.machines, known.overruling, known.full_w)
    return replace(room, machines=tuple(machines)), [checked(block) for block in blocks]


def controls_of(room: CompressorRoom, known: Known) -> list[str | None]:
    """The declared control, unless the readings overrule it; else the one that they show."""
    none = [None] * len(room.machines)
    seen = zip(room.machines, known.overruling or none, known.controls or none, strict=True)
    return [overruling or machine.control or shown for machine, overruling, shown in seen]


def control_findings(declared: CompressorRoom, known: Known) -> Iterator[Finding]:
    for machine, control in zip(declared.machines, controls_of(declared, known), strict=True):
        if control and not machine.control:
            yield Finding("control_recognised", case=control, name=machine.name)
        elif control != machine.control:
            yield Finding(
                "control_differs", Level.CAUTION, case=control, name=machine.name, declared=machine.control
            )
