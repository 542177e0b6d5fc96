"""How well the model reproduces the log that it was fitted to."""

from dataclasses import dataclass

import numpy as np

from airtally.base.budget import combined
from airtally.base.findings import Finding, Level
from airtally.system.compression import Floats
from airtally.system.model.record import Record
from airtally.system.model.rules import DOUBT, REPLAY
from airtally.system.model.run import Run
from airtally.system.pricing import HOUR_S


@dataclass(frozen=True)
class Replay:
    """Errors are fractions, and positive where the model is above the log. Series have one value an hour."""

    energy_error: float
    hourly_cv_rmse: float
    loads_error: float | None  # of the number of loads, where the log resolves them
    pressure_error_pa: float | None  # of the mean
    time_s: Floats
    logged_w: Floats
    modelled_w: Floats

    @property
    def is_poor(self) -> bool:
        return abs(self.energy_error) > REPLAY.energy_error or self.hourly_cv_rmse > REPLAY.cv_rmse

    @property
    def is_useless(self) -> bool:
        return abs(self.energy_error) > REPLAY.useless[0] or self.hourly_cv_rmse > REPLAY.useless[1]

    @property
    def u_rel(self) -> float:
        """What it adds to the doubt in any saving."""
        return combined(DOUBT.per_energy_error * self.energy_error, DOUBT.per_cv_rmse * self.hourly_cv_rmse)

    def as_json(self) -> dict[str, float | None]:
        names = ("energy_error", "hourly_cv_rmse", "loads_error", "pressure_error_pa")
        return {name: getattr(self, name) for name in names}


def replay_of(record: Record, run: Run, loads_error: float | None, air_on: np.ndarray) -> Replay:
    hours, place, counts = np.unique(record.time_s // HOUR_S, return_inverse=True, return_counts=True)
    whole = counts >= min(REPLAY.whole_minutes, counts.max())
    logged_w, modelled_w = ((np.bincount(place, w) / counts)[whole] for w in (record.power_w, run.power_w))
    cv_rmse = float(np.sqrt(np.mean((modelled_w - logged_w) ** 2)) / logged_w.mean())
    error_pa = None
    if record.pressure_pa is not None:
        error_pa = float(np.nanmean((run.pressure_pa - record.pressure_pa)[air_on]))
    energy_error = float(run.power_w.sum() / record.power_w.sum() - 1)
    return Replay(energy_error, cv_rmse, loads_error, error_pa, hours[whole] * HOUR_S, logged_w, modelled_w)


def why_poor(replay: Replay, record: Record, run: Run, flows: list[Floats], is_fine: bool) -> list[Finding]:
    """`flows` are each machine's logged ones."""
    if not replay.is_poor:
        return []
    misplaced = [
        float(np.nansum(own.flow_m3_s - logged)) for own, logged in zip(run.units, flows, strict=True)
    ]
    worst = int(np.argmax(np.abs(misplaced)))
    if len(flows) > 1 and abs(misplaced[worst]) > REPLAY.misplaced * np.nansum(flows):
        case = "order"
    else:
        case = "coarse" if not is_fine else "no_pressure" if record.pressure_pa is None else "sheets"
    name, energy, cv = record.machines[worst].machine.name, replay.energy_error, replay.hourly_cv_rmse
    return [Finding("replay_poor", Level.CAUTION, case=case, name=name, energy=energy, cv=cv)]
