"""What a baseline is made from. Arrays have one value a minute, with NaN where there is none."""

from dataclasses import dataclass

from airtally.base.estimate import Estimate
from airtally.system.compression import Floats
from airtally.system.compressor import Machine
from airtally.system.motor import Motor


@dataclass(frozen=True)
class MachineMinutes:
    machine: Machine
    motor: Motor | None  # as the log showed it, where its current was logged
    power_w: Floats
    unloaded_w: Floats  # the part of that which it drew while it ran and delivered nothing
    loaded: Floats  # shares of the minute
    stopped: Floats
    starts: Floats
    step_s: float  # of the room's coarsest channel

    @property
    def power_u_rel(self) -> float:
        return self.motor.u_rel if self.motor else self.machine.power_u_rel


@dataclass(frozen=True)
class LoggedAir:
    supply_m3_s: Floats
    u_rel: float
    consumers_m3_s: float = 0.0  # declared, and drawn whenever the air is on
    leak_m3_s: Floats | None = None
    leak: Estimate | None = None  # its mean
    leak_share_of_power: float | None = None  # over the log
