"""A leak test that was read by eye: four pressures, or a gauge against time. Each is kept as it was typed."""

import datetime
import re
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from airtally import leaktest
from airtally.app.leak.files import LoggedTest, TypedFall, analyse_typed_falls
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.toml_file import TomlTable, Volume, load_toml, quantity_of, si, valid
from airtally.base.units import Kind, Quantity, parse_quantity
from airtally.leaktest import Conditions, LeakResult, Trace

MOST_ROWS = 2000
STOPWATCH = "min:s"
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,3}):([0-5]\d)")
_Pressure = Annotated[Any, PlainValidator(quantity_of("pressure"))]
_Duration = Annotated[Any, PlainValidator(quantity_of("time"))]
_Moment = Annotated[Any, PlainValidator(valid(lambda text: parse_quantity(str(text), "time")))]


class TypedTest(TomlTable):
    format: int = 1
    zone: str | None = None
    date: datetime.date | None = None
    volume_m3: Volume | None = Field(default=None, alias="volume")
    temperature_k: Annotated[float, si("temperature")] | None = Field(default=None, alias="temperature")
    closed: tuple[_Pressure, _Pressure, _Duration] | None = None
    open: tuple[_Pressure, _Pressure, _Duration] | None = None
    bleed: Annotated[Any, PlainValidator(quantity_of("flow"))] | None = None
    gauge: tuple[tuple[_Moment, _Pressure], ...] = Field(default=(), max_length=MOST_ROWS)

    @model_validator(mode="after")
    def _is_one_test(self) -> Self:
        four = self.closed, self.open, self.bleed
        if not (len(self.gauge) > 1 and not any(four)) and not (all(four) and not self.gauge):
            raise ValueError("Give closed, open and bleed, or else two or more gauge readings.")
        if any(later[0].si() <= earlier[0].si() for earlier, later in pairwise(self.gauge)):
            raise ValueError("Each gauge reading must be later than the one before it.")
        return self

    @property
    def pressures(self) -> list[Quantity]:
        return [*self.closed[:2], *self.open[:2]] if self.closed and self.open else [p for _, p in self.gauge]


def read_typed(path: Path, atmosphere_pa: float) -> LoggedTest:
    typed = load_toml(path, TypedTest, "readings file")
    pressures = typed.pressures
    unmarked = any(pressure.unit.reference is None for pressure in pressures)
    return LoggedTest(
        partial(_analyse, typed), Conditions(volume_m3=typed.volume_m3, temperature_k=typed.temperature_k),
        max(pressure.si(atmosphere_pa) for pressure in pressures), False, typed.date, us=pressures[0].unit.us,
        findings=(Finding("unmarked_pressure"),) if unmarked else (), typed_zone=typed.zone,
    )  # fmt: skip


def _analyse(typed: TypedTest, conditions: Conditions) -> LeakResult:
    if typed.closed and typed.open and typed.bleed:
        falls: tuple[TypedFall, TypedFall] = typed.closed, typed.open
        return analyse_typed_falls(*falls, typed.bleed, conditions)
    # A 7 among 6.9 and 6.8 was read as finely as they were.
    digit_pa = min(pressure.last_digit * pressure.unit.factor for pressure in typed.pressures)
    step_pa = max(digit_pa, conditions.instruments.pressure_resolution_pa)
    instruments = replace(conditions.instruments, pressure_resolution_pa=step_pa)
    rows = np.array([(time.si(), pressure.si(conditions.atmosphere_pa)) for time, pressure in typed.gauge])
    return leaktest.analyse_trace(Trace(rows[:, 0], rows[:, 1]), replace(conditions, instruments=instruments))


def gauge_rows(text: str, time_unit: str, pressure_unit: str) -> list[list[str]]:
    """Lines of a time and a pressure, as typed or pasted from a sheet. A bare number takes the given unit.

    >>> gauge_rows("0:00 7,0\\n1:30\\t6,8\\n3 min; 96 psig", STOPWATCH, "barg")
    [['0 s', '7,0 barg'], ['90 s', '6,8 barg'], ['3 min', '96 psig']]
    """
    rows: list[list[str]] = []
    last_s = -np.inf
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        # Without a mark between them, the pressure starts at the second number.
        cells = re.split(r"\s*[;\t]\s*|,?\s+(?=[-+.]?\d)", line.strip())
        try:
            if len(cells) != 2:
                raise InputError("Write a time and a pressure, with a space between them.")
            rows.append([_time(cells[0], time_unit), _with_unit(cells[1], pressure_unit, "pressure")])
            if (time_s := parse_quantity(rows[-1][0], "time").si()) <= last_s:
                raise InputError("Its time must be later than the one before it.")
            if parse_quantity(rows[-1][1], "pressure").number <= 0:
                raise InputError("Its pressure must be above zero.")
            if len(rows) > MOST_ROWS:
                raise InputError(f"At most {MOST_ROWS:,} readings can be typed. Add them as a file instead.")
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
        last_s = time_s
    if len(rows) < 2:
        raise InputError("Give two or more readings, each on a line of its own.")
    return rows


def _time(cell: str, unit: str) -> str:
    if clock := _CLOCK.fullmatch(cell):
        if unit != STOPWATCH and not clock[1]:
            raise InputError(
                f"{cell} may be hours or minutes. Choose the stopwatch's times, or write {cell}:00."
            )
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return f"{3600 * hours + 60 * minutes + seconds} s"
    if unit == STOPWATCH and not cell.strip("0"):
        return "0 s"
    return _with_unit(cell, "" if unit == STOPWATCH else unit, "time")


def _with_unit(cell: str, unit: str, kind: Kind) -> str:
    text = cell if re.search("[A-Za-z]", cell) else f"{cell} {unit}".strip()
    parse_quantity(text, kind)
    return text
