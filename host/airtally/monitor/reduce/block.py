"""What is kept of each block of the log, and what passes from one block to the next."""

from dataclasses import dataclass, field

from airtally.monitor.arrays import Columns
from airtally.monitor.reduce.rules import BLOCK
from airtally.monitor.reduce.sensors import Fault, Sensor
from airtally.monitor.reduce.supply import Learnt
from airtally.system.model.record import Habits
from airtally.system.motor import Motor


@dataclass(frozen=True)
class Known:
    """What had been learnt when a block began. NaN is not known."""

    capacity: float  # in the unit of the supply
    flow_per_slope: float
    all_loaded: float  # the supply with every machine loaded, if each has one speed and has rested
    step_s: float  # of the coarsest channel that shows the demand
    resting_w: list[float]  # by machine, the power that is left when nothing needs air
    lags_s: list[list[float]]  # by machine, how late its air starts and stops
    # By machine: the control that its readings show, one that overrules the site's, and its power wide open.
    controls: list[str | None] = field(default_factory=list[str | None])
    overruling: list[str | None] = field(default_factory=list[str | None])
    full_w: list[float] = field(default_factory=list[float])


@dataclass(frozen=True)
class MinuteBlock:
    """Minutes, the rests that ended in them, and the sensors' faults."""

    minutes: Columns
    rests: Columns
    faults: list[Fault]
    known: Known
    uses: list[list[float]]  # by machine: the seconds logged, loaded and stopped, and reading · seconds
    energy_j: float
    rows: int
    last_s: float
    habits: list[Habits] = field(default_factory=list[Habits])  # by machine; some stored blocks have none
    motors: dict[str, Motor | None] = field(default_factory=dict[str, Motor | None])  # as learnt by then


@dataclass
class Memory:
    """All that passes from one block to the next, but for the last rows."""

    sensors: dict[str, Sensor] = field(default_factory=dict[str, Sensor])
    machines: dict[str, Learnt] = field(default_factory=dict[str, Learnt])
    blocks: int = 0
    working_pa: float = 0.0
    skew_s: float = 0.0  # how far the pressure logger's clock is ahead of the compressors'
    rests_from_s: float | None = None  # where a rest that is still going on began
    standstills_s: list[float] = field(default_factory=list[float])  # silences from these times are no fault
    added_rows: int = 0  # that only carried a value on, and were in no file

    @property
    def block_s(self) -> int:
        """The length of the open block."""
        return BLOCK.young_s if self.blocks < BLOCK.young_blocks else BLOCK.grown_s
