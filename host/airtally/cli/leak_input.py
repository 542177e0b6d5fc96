"""From the flags and files of `airtally leak` to a result."""

import filecmp
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

from airtally import leaktest
from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import Plant
from airtally.cli.options import parse_percent
from airtally.cli.orifice_options import OrificeFlags
from airtally.leaktest import Conditions, Fall, LeakResult, Reading
from airtally.leaktest.inputs import RECTANGULAR, checked
from airtally.readers.leak import is_record, read_record, read_trace
from airtally.tables import ReadOptions

_TypedFall = tuple[Quantity, Quantity, Quantity]


@contextmanager
def _naming(path: Path) -> Generator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@dataclass
class Request:
    """The command's flags, under their own names."""

    traces: tuple[Path, ...]
    closed: _TypedFall | None
    bleeding: _TypedFall | None
    bleed: Quantity | None
    temperature: Quantity | None
    at: Quantity | None
    volume: Quantity | None
    volume_tolerance: str | None
    orifice_flags: OrificeFlags
    feed: bool
    consumers: tuple[Quantity, ...]
    zone: str | None
    instruments: Path | None
    atmosphere_pa: float | None
    read_options: ReadOptions
    plant: Plant
    # What reading the input found out.
    notes: list[str] = field(default_factory=list[str])
    us: bool = False

    def analyse(self) -> LeakResult:
        typed = {"--closed": self.closed, "--open": self.bleeding, "--bleed": self.bleed}
        if self.traces and any(typed.values()):
            raise InputError(
                "Give a trace or four readings, not both. A trace's bleed is a column: name it with "
                "--column bleed=HEADER:UNIT, or describe an orifice with --orifice."
            )
        site = self.plant.site
        if self.zone and not (site and site.zone(self.zone)):
            known = ", ".join(zone.name for zone in (site.zones if site else ())) or "its [[zones]]"
            raise InputError(
                f"--zone: the site file has no zone {self.zone!r}. Give --site, and one of {known}."
            )
        pressures = [*(self.closed or ())[:2], *(self.bleeding or ())[:2], self.at]
        if any(pressure and pressure.unit.reference is None for pressure in pressures):
            self.notes.append(
                'A pressure marked neither gauge nor absolute was read as gauge. Add "abs" if it is not.'
            )
        if self.traces:
            result = self._files()
        elif self.closed and self.bleeding and self.bleed:
            result = self._readings(self.closed, self.bleeding, self.bleed)
        elif any(typed.values()):
            missing = " and ".join(flag for flag, value in typed.items() if not value)
            raise InputError(f"Four readings also need {missing}. `airtally leak --help` has an example.")
        else:
            raise InputError(
                "Give a record, a trace, or --closed, --open and --bleed. See `airtally leak --help`."
            )
        self.notes = list(dict.fromkeys(self.notes))
        return result

    def _readings(self, closed: _TypedFall, bleeding: _TypedFall, bleed: Quantity) -> LeakResult:
        if self.feed or self.orifice_flags.orifice():
            raise InputError(
                "--feed, --orifice and --conductance need a trace. Leave them out for four readings."
            )
        conditions = self._conditions(Conditions(), None, feed=False)
        self.us = closed[0].unit.us

        def reading(quantity: Quantity) -> Reading:
            return Reading(quantity.si(conditions.atmosphere_pa), quantity.last_digit * quantity.unit.factor)

        first, second = (
            Fall(reading(start), reading(end), time.si()) for start, end, time in (closed, bleeding)
        )
        return leaktest.analyse_readings(first, second, reading(bleed), conditions)

    def _files(self) -> LeakResult:
        for one, other in combinations(self.traces, 2):
            if filecmp.cmp(one, other, shallow=False):
                raise InputError(f"{one} and {other} are the same test, which is no repeat. Give it once.")
        results: list[LeakResult] = []
        for path in self.traces:
            # Repeats are all stated at the pressure of the first that gave a leak.
            at_pa = next((result.at_pressure_pa for result in results if result.leak_m3_s), None)
            results.append(self._record(path, at_pa) if is_record(path) else self._table(path, at_pa))
        return results[0] if len(results) == 1 else leaktest.combine(results)

    def _record(self, path: Path, at_pa: float | None) -> LeakResult:
        if self.feed or self.orifice_flags.orifice():
            raise InputError(
                f"{path} is a box record, which states its own method. Leave out --feed and the orifice."
            )
        header, samples = read_record(path)
        zone = header.get("zone")
        self.zone = self.zone or (zone if isinstance(zone, str) else None)
        with _naming(path):
            stated = leaktest.record_conditions(header)
        conditions = self._conditions(stated, at_pa, feed=header.get("method") == "feed")
        with _naming(path):
            return leaktest.analyse_record(header, samples, conditions=conditions)

    def _table(self, path: Path, at_pa: float | None) -> LeakResult:
        conditions, orifice = self._conditions(Conditions(), at_pa, self.feed), self.orifice_flags.orifice()
        if self.feed and orifice:
            raise InputError("--feed and an orifice are two ways to test. Give the one that was used.")
        trace, table = read_trace(path, self.read_options, conditions.atmosphere_pa, needs_flow=self.feed)
        self.notes += table.warnings
        self.us = table.units["pressure"].us
        if orifice and trace.bleed_m3_s is not None and trace.bleed_m3_s.any():
            self.notes.append(f"The flow column of {path.name} was not used, since the orifice is the bleed.")
        with _naming(path):
            if self.feed:
                return leaktest.analyse_feed(trace, conditions)
            return leaktest.analyse_trace(trace, conditions, orifice)

    def _conditions(self, base: Conditions, at_pa: float | None, feed: bool) -> Conditions:
        """The flags, else the site file, else what `base` has."""
        site = self.plant.site
        atmosphere_pa = self.plant.atmosphere_pa(self.atmosphere_pa) or base.atmosphere_pa
        instruments = base.instruments
        if self.instruments:
            from airtally.cli.leak_instruments import load_instruments

            instruments = load_instruments(self.instruments, instruments)
        volume_m3 = self.volume.si() if self.volume else None
        consumers_m3_s = sum(consumer.si() for consumer in self.consumers)
        # One machine has neither the plant's volume nor its dryer.
        if site and (self.zone or not feed):
            place = site.zone(self.zone) if self.zone else site
            volume_m3 = volume_m3 or (place.volume_m3 if place else None)
            declared = site.consumers_in(self.zone)
            consumers_m3_s += sum(consumer.flow_m3_s for consumer in declared)
            if declared:
                self.notes.append(
                    f"Subtracted, as the site file declares: {', '.join(c.name for c in declared)}."
                )
            if place is None:
                self.notes.append(
                    f"The site file has no zone {self.zone!r}, so no volume or consumer is taken from it."
                )
        conditions = replace(
            base,
            at_pressure_pa=self.at.si(atmosphere_pa) if self.at else at_pa,
            volume_m3=volume_m3,
            temperature_k=self.temperature.si() if self.temperature else None,
            atmosphere_pa=atmosphere_pa,
            consumers_m3_s=consumers_m3_s,
            instruments=instruments,
        )
        if self.volume_tolerance:
            tolerance = parse_percent("--volume-tolerance", self.volume_tolerance)
            conditions = replace(conditions, volume_u_rel=tolerance * RECTANGULAR)
        return checked(conditions)
