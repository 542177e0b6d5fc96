"""The whole of a site file. Values are SI once read, except pressures, which may be gauge."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from airtally.base import rates
from airtally.base.atmosphere import checked_atmosphere, standard_atmosphere_pa
from airtally.base.errors import InputError
from airtally.base.names import name_key, suggestion
from airtally.base.site.compressors import Compressor, Sequencer
from airtally.base.site.values import Flow, Hours, Percent, Pressure, Share, Stretches, WeekTimes
from airtally.base.site.year import (
    Calendar,
    DayType,
    TariffPeriod,
    check_day_types,
    check_every_hour_is_priced,
)
from airtally.base.toml_file import (
    Length,
    Number,
    TomlTable,
    Volume,
    from_text,
    load_toml,
    si,
)
from airtally.base.units import parse_quantity

FORMAT = 1
MOST_PERIODS = 50  # of a tariff


def _altitude_m(text: str) -> float:
    altitude_m = parse_quantity(text, "length", never_thousandths=True).si()
    standard_atmosphere_pa(altitude_m)
    return altitude_m


def _barometer_pa(text: str) -> float:
    return checked_atmosphere(parse_quantity(text, "pressure").si(atmosphere_pa=0.0))


class Zone(TomlTable):
    """A part of the plant. What it leaves out is the site's."""

    name: str
    hours_per_year: Hours | None = None
    pressure: Pressure | None = None
    volume_m3: Volume | None = Field(None, alias="volume")


class Consumer(TomlTable):
    """Air that is drawn all the time on purpose, such as a dryer's purge, and so is no leak."""

    name: str
    flow_m3_s: Flow = Field(alias="flow")
    zone: str | None = None


class LogColumns(TomlTable):
    """The headers of a log's columns."""

    time: str | None = None
    pressure: str | None = None
    end_pressure: str | None = None
    flow: str | None = None
    intake_temperature: str | None = None
    intake_humidity: str | None = None


class Intake(TomlTable):
    """The air that the compressors draw in."""

    temperature_k: Annotated[float, si("temperature"), Field(gt=220, lt=340)] | None = Field(
        None, alias="temperature"
    )
    humidity: Percent | None = None


class Monitoring(TomlTable):
    idle: WeekTimes = ()
    marked_idle: Stretches = ()  # dated, on the log's own clock
    leave_out: Stretches = ()
    leak_alarm: Percent | None = None  # the leaks' share of power
    growth_alarm: Annotated[Percent, Field(ge=0.05)] = 0.25


class LeakSizes(TomlTable):
    """The flows that a survey's small, medium and large stand for."""

    small: Flow | None = None
    medium: Flow | None = None
    large: Flow | None = None


class Pipe(TomlTable):
    length_m: Annotated[float, si("length", never_thousandths=True)] = Field(alias="length")
    bore_m: Length = Field(alias="bore")
    fittings: dict[str, Annotated[int, Field(ge=0, le=1_000_000)]] = Field({})
    fitting_lengths_m: dict[str, Length] = Field({}, alias="fitting_lengths")
    roughness_m: Length = Field(45e-6, alias="roughness")  # commercial steel


class Site(TomlTable):
    """A plant's facts. Everything is optional."""

    format: int = FORMAT
    name: str = ""
    hours_per_year: Hours | None = None
    pressure: Pressure | None = None
    lowest_pressure: Pressure | None = None  # that the plant needs, where the log's pressure is measured
    unregulated: Percent | None = None  # the share of the useful air that follows the pressure
    volume_m3: Volume | None = Field(None, alias="volume")
    barometer_pa: Annotated[float, from_text(_barometer_pa)] | None = Field(None, alias="atmosphere")
    altitude_m: Annotated[float, from_text(_altitude_m)] | None = Field(None, alias="altitude")
    currency: str = ""
    price_per_kwh: Number | None = None
    price_per_m3: Annotated[float, from_text(rates.parse_air_price)] | None = Field(None, alias="air_price")
    demand_charge_per_kw_month: Number = 0.0
    co2_kg_per_kwh: Annotated[Number, Field(le=2)] | None = None
    specific_power: str | None = None
    motor_efficiency: Share = rates.DEFAULT_MOTOR_EFFICIENCY
    zones: tuple[Zone, ...] = ()
    consumers: tuple[Consumer, ...] = ()
    compressors: tuple[Compressor, ...] = ()
    sequencer: Sequencer | None = None
    calendar: Calendar = Calendar()
    day_types: tuple[DayType, ...] = ()
    tariff: tuple[TariffPeriod, ...] = Field((), max_length=MOST_PERIODS)
    log: LogColumns = LogColumns()
    pipe: Pipe | None = None
    intake: Intake = Field(default_factory=lambda: Intake.model_validate({}))
    monitor: Monitoring = Monitoring()
    leak_sizes: LeakSizes = LeakSizes()

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.barometer_pa is not None and self.altitude_m is not None:
            raise ValueError("It gives both atmosphere and altitude. Keep one.")
        if self.price_per_kwh is not None and self.price_per_m3 is not None:
            raise ValueError("It gives both price_per_kwh and air_price. Keep one.")
        if self.specific_power is not None:
            try:
                rates.parse_specific_power(self.specific_power, self.motor_efficiency)
            except InputError as error:
                raise ValueError(f"specific_power: {error}") from None
        for zone in self.zones:
            if self.zone(zone.name) is not zone:
                raise ValueError(f'Two zones are called "{zone.name}". Rename or remove one.')
        return self

    @model_validator(mode="after")
    def _sequences_its_compressors(self) -> Self:
        known = [machine.name for machine in self.compressors if machine.name]
        order = self.sequencer.order if self.sequencer else ()
        for name in order:
            if name_key(name) not in map(name_key, known):
                cure = suggestion(name, known) if known else "Give each compressor a name."
                raise ValueError(f'sequencer order: No compressor is called "{name}". {cure}')
        if len(set(map(name_key, order))) < len(order):
            raise ValueError("sequencer order: It names a compressor twice. Name each once.")
        return self

    @model_validator(mode="after")
    def _makes_one_year(self) -> Self:
        check_day_types(self.day_types, self.calendar)
        if self.tariff and self.price_per_m3 is not None:
            raise ValueError("It gives both a tariff and air_price. Keep one.")
        if self.price_per_kwh is None:
            check_every_hour_is_priced(self.tariff)
        return self

    @property
    def atmosphere_pa(self) -> float | None:
        """From the barometer or the altitude; None if the file gives neither."""
        return self.barometer_pa if self.altitude_m is None else standard_atmosphere_pa(self.altitude_m)

    def zone(self, name: str | None) -> Zone | None:
        """The zone of this name, whatever its case and spacing."""
        return next((zone for zone in self.zones if name and name_key(zone.name) == name_key(name)), None)

    def consumers_in(self, zone: str | None = None) -> tuple[Consumer, ...]:
        """The declared consumers of one zone, or of the whole plant."""
        return tuple(c for c in self.consumers if not zone or name_key(c.zone or "") == name_key(zone))


def load_site(path: str | Path) -> Site:
    """Read a site file, or raise InputError with the key, the cause and the cure."""
    return load_toml(path, Site, "site file")
