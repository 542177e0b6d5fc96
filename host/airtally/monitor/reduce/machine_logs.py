"""Each machine's part of the log, as the plant's model takes it."""

from collections.abc import Sequence

import numpy as np

from airtally.monitor.arrays import Columns
from airtally.monitor.reduce.block import MinuteBlock
from airtally.monitor.reduce.habits import flow_key
from airtally.monitor.room import CompressorRoom
from airtally.system.model.record import MachineLog


def machine_logs(
    room: CompressorRoom, minutes: Columns, blocks: Sequence[MinuteBlock]
) -> tuple[MachineLog, ...]:
    logs: list[MachineLog] = []
    for index, machine in enumerate(room.machines):
        logged_s, _, stopped_s, _ = np.sum([block.uses[index] for block in blocks], axis=0).tolist()
        flow = minutes.get(flow_key(machine), np.full(len(minutes["minute"]), np.nan))
        habits = tuple(block.habits[index] for block in blocks if block.habits)
        is_measure = room.machines_give_flow and not room.metered
        logs.append(MachineLog(machine, flow, is_measure, habits, stopped_s / (logged_s or 1)))
    return tuple(logs)
