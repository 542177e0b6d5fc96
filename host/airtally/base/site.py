"""The site file: a plant's facts, in TOML. Values are SI once read, except pressures, which may be gauge."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    model_validator,
)

from airtally.base import rates
from airtally.base.atmosphere import checked_atmosphere, standard_atmosphere_pa
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.names import name_key
from airtally.base.numbers import Inferred, checked_size
from airtally.base.schedule import parse_idle
from airtally.base.toml_file import (
    SIZED,
    Length,
    Number,
    TomlTable,
    Volume,
    from_text,
    load_toml,
    not_a_flag,
    quantity_of,
    si,
    valid,
)
from airtally.base.units import Quantity, parse_quantity, split_actual_flow

FORMAT = 1


def _altitude_m(text: str) -> float:
    altitude_m = parse_quantity(text, "length", never_thousandths=True).si()
    standard_atmosphere_pa(altitude_m)
    return altitude_m


def _barometer_pa(text: str) -> float:
    return checked_atmosphere(parse_quantity(text, "pressure").si(atmosphere_pa=0.0))


def _percent(text: str) -> float:
    written = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*%\s*", text)
    if not written or float(written[1].replace(",", ".")) > 100:
        raise InputError(f'"{text}" is not a share. Write a percentage up to 100 in quotes, such as "30%".')
    return checked_size(float(written[1].replace(",", ".")), text) / 100


def _delivery_m3_s(value: object) -> float:
    """A data sheet's acfm is air at the intake, even where the sheet names the pressure of delivery."""
    text = str(value)
    unit, number = split_actual_flow(text)
    if unit is None:
        return quantity_of("flow")(text).si()
    if unit.kind == "flow" or re.search("[a-z@]", number):
        raise InputError(
            f'"{text}" could be air at that pressure, or free air as data sheets give it. '
            "Write the free air alone, in cfm or m3/min; the pressure goes in rated_pressure."
        )
    flow_m3_s = quantity_of("actual_flow")(text).si()
    return Inferred.of(flow_m3_s, Finding("delivery_is_free_air", unit=unit.symbol))


def _idle_time(text: str) -> str:
    parse_idle(text)
    return text


_Percent = Annotated[float, from_text(_percent)]
_Share = Annotated[float, Field(gt=0, le=1), BeforeValidator(not_a_flag), SIZED]
_Hours = Annotated[float, PlainValidator(valid(lambda value: rates.parse_hours(str(not_a_flag(value)))))]
_Pressure = Annotated[Quantity, PlainValidator(quantity_of("pressure"))]
_Flow = Annotated[float, si("flow")]
_Delivery = Annotated[float, PlainValidator(valid(_delivery_m3_s))]
_Power = Annotated[float, si("power")]
_Volts = Annotated[
    float,
    Field(gt=0),
    BeforeValidator(lambda value: quantity_of("voltage")(value).si() if isinstance(value, str) else value),
    SIZED,
]


class Zone(TomlTable):
    """A part of the plant. What it leaves out is the site's."""

    name: str
    hours_per_year: _Hours | None = None
    pressure: _Pressure | None = None
    volume_m3: Volume | None = Field(None, alias="volume")


class Consumer(TomlTable):
    """Air that is drawn all the time on purpose, such as a dryer's purge, and so is no leak."""

    name: str
    flow_m3_s: _Flow = Field(alias="flow")
    zone: str | None = None


class Compressor(TomlTable):
    name: str = ""
    control: Annotated[str, from_text(rates.parse_control)] | None = None
    trim: bool = False  # this machine follows the demand, while the others run flat out or rest
    column: str | None = None
    volts: _Volts | None = None
    power_factor: _Share | None = None
    phases: Literal[1, 3] = 3
    efficiency: Annotated[_Percent, Field(ge=0.2)] | None = None  # isentropic, of the whole package
    run_on_s: Annotated[float, si("time")] | None = Field(None, alias="run_on")  # unloaded, before it stops
    rated_pressure: _Pressure | None = None  # at which the data sheet's powers hold
    curve: tuple[tuple[_Power, _Delivery], ...] = ()
    capacity_m3_s: _Delivery | None = Field(None, alias="capacity")
    loaded_power_w: _Power | None = Field(None, alias="loaded_power")
    unloaded_power_w: _Power | None = Field(None, alias="unloaded_power")
    _shaft_rated: bool = PrivateAttr(False)

    @model_validator(mode="wrap")
    @classmethod
    def _note_horsepower(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        machine = validate(keys)
        if machine.loaded_power_w and machine is not keys:
            machine._shaft_rated = parse_quantity(str(keys["loaded_power"]), "power").unit.symbol == "hp"
        return machine

    @property
    def shaft_rated(self) -> bool:
        """Whether its loaded power was given in hp, which rates the motor's shaft and not the input."""
        return self._shaft_rated

    @model_validator(mode="after")
    def _unloading_saves_power(self) -> Self:
        if self.loaded_power_w and self.unloaded_power_w and self.unloaded_power_w > self.loaded_power_w:
            raise ValueError("unloaded_power is above loaded_power. Check whether they are swapped.")
        return self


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
    humidity: _Percent | None = None


class Monitoring(TomlTable):
    idle: tuple[Annotated[str, from_text(_idle_time)], ...] = ()
    leak_alarm: _Percent | None = None  # the leaks' share of power
    growth_alarm: Annotated[_Percent, Field(ge=0.05)] = 0.25


class LeakSizes(TomlTable):
    """The flows that a survey's small, medium and large stand for."""

    small: _Flow | None = None
    medium: _Flow | None = None
    large: _Flow | None = None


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
    hours_per_year: _Hours | None = None
    pressure: _Pressure | None = None
    volume_m3: Volume | None = Field(None, alias="volume")
    barometer_pa: Annotated[float, from_text(_barometer_pa)] | None = Field(None, alias="atmosphere")
    altitude_m: Annotated[float, from_text(_altitude_m)] | None = Field(None, alias="altitude")
    currency: str = ""
    price_per_kwh: Number | None = None
    price_per_m3: Annotated[float, from_text(rates.parse_air_price)] | None = Field(None, alias="air_price")
    demand_charge_per_kw_month: Number = 0.0
    co2_kg_per_kwh: Annotated[Number, Field(le=2)] | None = None
    specific_power: str | None = None
    motor_efficiency: _Share = rates.DEFAULT_MOTOR_EFFICIENCY
    zones: tuple[Zone, ...] = ()
    consumers: tuple[Consumer, ...] = ()
    compressors: tuple[Compressor, ...] = ()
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
