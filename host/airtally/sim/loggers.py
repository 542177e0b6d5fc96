"""What a plant's loggers make of the truth: clamps, slow readings, means and changes of value."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_STANDING = 0.06  # of the full power; under this the motor stands, and only controls and heaters draw
_STANDING_FACTOR = 0.9


@dataclass(frozen=True)
class Clamp:
    """A current clamp on one of three balanced phases."""

    volts: float = 400.0
    power_factor: float = 0.86  # at full load
    magnetising: float = 0.7  # of an induction motor's reactive power at full load, which it always draws
    drive_droop: float | None = None  # what a drive's factor would lose at no load; None for a plain motor

    def amperes(self, power_w: Floats, full_w: float) -> Floats:
        load = power_w / full_w
        if self.drive_droop is None:
            reactive = np.tan(np.arccos(self.power_factor)) * (
                self.magnetising + (1 - self.magnetising) * load**2
            )
            apparent = np.where(load > _STANDING, np.hypot(load, reactive), load / _STANDING_FACTOR)
        else:
            apparent = load / (self.power_factor - self.drive_droop * (1 - np.minimum(load, 1)) ** 2)
        return apparent * full_w / (3**0.5 * self.volts)


def random_clamp(random: np.random.Generator, on_a_drive: bool) -> Clamp:
    volts = float(random.choice([400, 400, 460]))
    if on_a_drive:
        return Clamp(volts, round(random.uniform(0.93, 0.97), 2), drive_droop=random.uniform(0, 0.14))
    return Clamp(volts, round(random.uniform(0.83, 0.9), 2), random.uniform(0.58, 0.8))


@dataclass(frozen=True)
class Channel:
    header: str
    values: Floats  # in the header's unit, one a step of the simulation
    decimals: int
    dead_band: float = 0.0  # the change that makes a change-of-value logger write


@dataclass(frozen=True)
class Logger:
    """Each `every_s` it writes a reading, or the mean of the time to come, or whatever has changed."""

    every_s: float = 5.0
    writes: Literal["readings", "means", "changes"] = "readings"
    heartbeat_s: float = np.inf  # after which an unchanged value is written again

    def csv(self, start: datetime, step_s: float, channels: list[Channel]) -> str:
        every = round(self.every_s / step_s)
        columns = [self._cells(channel, every) for channel in channels]
        seconds = (np.arange(len(columns[0])) * self.every_s).astype("timedelta64[s]")
        times: list[str] = (np.datetime64(start, "s") + seconds).astype(str).tolist()
        rows = (",".join(row) for row in zip(times, *columns) if any(row[1:]))
        return "\n".join((",".join(("time", *(channel.header for channel in channels))), *rows, ""))

    def _cells(self, channel: Channel, every: int) -> list[str]:
        whole = channel.values[: len(channel.values) // every * every].reshape(-1, every)
        taken = whole.mean(axis=1) if self.writes == "means" else whole[:, 0]
        values: list[float] = taken.round(channel.decimals).tolist()
        if self.writes != "changes":
            return list(map(str, values))
        cells, last, due = [""] * len(values), np.inf, 0.0
        for row, value in enumerate(values):
            if abs(value - last) >= channel.dead_band or row >= due:
                cells[row], last, due = str(value), value, row + self.heartbeat_s / self.every_s
        return cells
