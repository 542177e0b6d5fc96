"""One small table of units, and quantities such as `7 barg` or `1/8 in`.

Flows are air at ANR in any volume unit, except `Nm3` and `Nl`, which are air at 0 °C and 101.325 kPa,
and actual flows such as `acfm`, which are air at the pressure that is stated with them.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from airtally.base.errors import InputError
from airtally.base.numbers import POINT_AND_THREE, ambiguous, checked_size, with_point
from airtally_core import air

Kind = Literal[
    "time", "pressure", "volume", "flow", "temperature", "length", "speed", "power", "current", "voltage",
    "specific_power", "humidity", "energy", "actual_flow",
]  # fmt: skip
Reference = Literal["gauge", "absolute"]


@dataclass(frozen=True)
class Unit:
    """SI value = number · factor + offset. A gauge pressure also needs the atmosphere."""

    symbol: str
    kind: Kind
    factor: float
    offset: float = 0.0
    us: bool = False
    reference: Reference | None = None  # pressures only; None is unmarked, and read as gauge

    def zero_si(self, atmosphere_pa: float = air.ATMOSPHERE_PA) -> float:
        """The SI value that a reading of zero stands for."""
        return atmosphere_pa if self.kind == "pressure" and self.reference != "absolute" else self.offset


@dataclass(frozen=True)
class Quantity:
    """A number as someone typed it."""

    number: float
    unit: Unit
    last_digit: float  # the size of one step in the last digit typed, in the unit; 0 for a fraction

    def si(self, atmosphere_pa: float = air.ATMOSPHERE_PA) -> float:
        return self.number * self.unit.factor + self.unit.zero_si(atmosphere_pa)


_FT3_M3 = 0.3048**3
_NM3_M3 = air.ATMOSPHERE_PA / air.ANR_PA * air.ANR_K / air.ZERO_CELSIUS_K
_WATER_PA_M = 9806.65  # by convention: 1,000 kg/m³ under standard gravity


def _water(*lengths: str) -> str:
    """The spellings of a height of water, in English, German, French, Spanish and Japanese use."""
    waters = ["h2o", "h20", "ofh2o", "ws", "wc", "wg", "water", "ofwater", "watercolumn", "ce", "ca", "aq"]
    return " ".join(length + water for length in lengths for water in waters)


# Each unit, then its other spellings as `_key` writes them.
_TABLE: list[tuple[Unit, str]] = [
    (Unit("ns", "time", 1e-9), "nanoseconds"),
    (Unit("us", "time", 1e-6), "μs usec microseconds"),
    (Unit("ms", "time", 1e-3), "msec millis milliseconds"),
    (Unit("s", "time", 1), "sec secs second seconds sek sekunden"),
    (Unit("min", "time", 60), "mins minute minutes"),
    (Unit("h", "time", 3600), "hr hrs hour hours"),
    (Unit("d", "time", 86400), "day days"),
    (Unit("Pa", "pressure", 1), "pascal pascals n/m2"),
    (Unit("hPa", "pressure", 100), ""),
    (Unit("kPa", "pressure", 1e3), "kilopascal kilopascals"),
    (Unit("MPa", "pressure", 1e6), ""),
    (Unit("mbar", "pressure", 100), "millibar millibars"),
    (Unit("bar", "pressure", air.BAR_PA), "bars"),
    (Unit("kgf/cm2", "pressure", 98066.5), "kg/cm2"),
    (Unit("psi", "pressure", air.PSI_PA, us=True), "lb/in2 lbf/in2"),
    (Unit("inHg", "pressure", 3386.389, us=True), ""),
    (Unit("mH2O", "pressure", _WATER_PA_M), _water("m", "metres", "meters")),
    (Unit("cmH2O", "pressure", _WATER_PA_M / 100), _water("cm")),
    (Unit("mmH2O", "pressure", _WATER_PA_M / 1000), _water("mm")),
    (Unit("ftH2O", "pressure", _WATER_PA_M * 0.3048, us=True), _water("ft", "feet", "foot")),
    (
        Unit("inH2O", "pressure", _WATER_PA_M * 0.0254, us=True),
        "iwc iwg " + _water("in", "inch", "inches", '"'),
    ),
    (Unit("m3", "volume", 1), "sm3 cubicmeters cubicmetres"),
    (Unit("Nm3", "volume", _NM3_M3), ""),
    (Unit("l", "volume", 1e-3), "dm3 litre litres liter liters"),
    (Unit("ml", "volume", 1e-6), "cc cm3"),
    (Unit("in3", "volume", 0.0254**3, us=True), "cuin"),
    (Unit("imp gal", "volume", 4.54609e-3), "ukgal imperialgallon imperialgallons"),
    (Unit("ft3", "volume", _FT3_M3, us=True), "cuft cf cubicfeet scf"),
    (Unit("gal", "volume", 3.785411784e-3, us=True), "usgal gallon gallons"),
    (Unit("m3/s", "flow", 1), ""),
    (Unit("m3/min", "flow", 1 / 60), "cmm sm3/min"),
    (Unit("m3/h", "flow", 1 / 3600), "m3/hr cmh m3h sm3/h sm3/hr"),
    (Unit("l/s", "flow", 1e-3), "lps dm3/s l/sec"),
    (Unit("l/h", "flow", 1e-3 / 3600), "l/hr lph"),
    (Unit("ml/min", "flow", 1e-6 / 60), "cc/min cm3/min sccm"),
    (Unit("l/min", "flow", air.L_MIN_M3_S), "lpm slpm slm dm3/min sl/min litres/min liters/min"),
    (Unit("Nm3/h", "flow", _NM3_M3 / 3600), "nm3/hr nm3h"),
    (Unit("Nm3/min", "flow", _NM3_M3 / 60), ""),
    (Unit("Nl/min", "flow", _NM3_M3 * air.L_MIN_M3_S), "nlpm ln/min"),
    (Unit("Nl/s", "flow", _NM3_M3 * 1e-3), ""),
    (Unit("cfm", "flow", air.CFM_M3_S, us=True), "scfm ft3/min cuft/min"),
    (Unit("cfh", "flow", air.CFM_M3_S / 60, us=True), "scfh ft3/h"),
    (Unit("acfm", "actual_flow", air.CFM_M3_S, us=True), "actualcfm aft3/min"),
    (Unit("acfh", "actual_flow", air.CFM_M3_S / 60, us=True), ""),
    (Unit("am3/h", "actual_flow", 1 / 3600), "am3/hr acmh bm3/h"),
    (Unit("am3/min", "actual_flow", 1 / 60), "acmm bm3/min"),
    (Unit("alpm", "actual_flow", air.L_MIN_M3_S), ""),
    (Unit("K", "temperature", 1), "kelvin"),
    (
        Unit("°C", "temperature", 1, air.ZERO_CELSIUS_K),
        "c degc celsius oc ?c *c degreesc degreec degreescelsius gradc",
    ),
    (
        Unit("°F", "temperature", 5 / 9, air.ZERO_CELSIUS_K - 32 * 5 / 9, us=True),
        "f degf fahrenheit of ?f *f degreesf degreef",
    ),
    (Unit("um", "length", 1e-6), "μm micron microns"),
    (Unit("thou", "length", 2.54e-5, us=True), "mil mils"),
    (Unit("mm", "length", 1e-3), "millimetre millimetres millimeter millimeters"),
    (Unit("cm", "length", 1e-2), ""),
    (Unit("m", "length", 1), "metre metres meter meters"),
    (Unit("in", "length", 0.0254, us=True), "inch inches \" ” ′′ ''"),
    (Unit("ft", "length", 0.3048, us=True), "foot feet"),
    (Unit("m/s", "speed", 1), ""),
    (Unit("ft/s", "speed", 0.3048, us=True), "fps"),
    (Unit("W", "power", 1), "watt watts"),
    (Unit("kW", "power", 1e3), "kilowatt kilowatts"),
    (Unit("hp", "power", 745.69987, us=True), "bhp horsepower"),
    (Unit("A", "current", 1), "amp amps ampere amperes"),
    (Unit("mA", "current", 1e-3), ""),
    (Unit("V", "voltage", 1), "volt volts"),
    (Unit("Wh", "energy", 3.6e3), "watthours"),
    (Unit("kWh", "energy", 3.6e6), "kwhr kilowatthours"),
    (Unit("MWh", "energy", 3.6e9), "megawatthours"),
    (Unit("mV", "voltage", 1e-3), "mvolts"),
    (Unit("kW/100cfm", "specific_power", 1e3 / (100 * air.CFM_M3_S), us=True), "kw/100scfm"),
    (Unit("kW/cfm", "specific_power", 1e3 / air.CFM_M3_S, us=True), "kw/scfm"),
    (Unit("kW/(m3/min)", "specific_power", 6e4), ""),
    (Unit("kW/(l/s)", "specific_power", 1e6), ""),
    (Unit("kWh/m3", "specific_power", 3.6e6), ""),
    (Unit("kWh/Nm3", "specific_power", 3.6e6 / _NM3_M3), ""),
    (Unit("J/l", "specific_power", 1e3), ""),
    (Unit("%RH", "humidity", 0.01), "rh% %rf"),
]
_MARKS: dict[str, Reference] = {
    "g": "gauge", "gauge": "gauge", "gage": "gauge", "rel": "gauge", "ü": "gauge",
    "a": "absolute", "abs": "absolute", "absolute": "absolute",
}  # fmt: skip
_EXAMPLES: dict[Kind, str] = {
    "time": "8 s", "pressure": "7 barg", "volume": "4.5 m3", "flow": "100 l/min", "temperature": "20 C",
    "length": "6 mm", "speed": "343 m/s", "power": "75 kW", "current": "40 A", "voltage": "400 V",
    "specific_power": "20 kW/100cfm", "humidity": "40 %RH", "energy": "100 kWh",
    "actual_flow": "50 acfm",
}  # fmt: skip

_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+)/([1-9]\d*)(.*)")
_DECIMAL = re.compile(
    r"([-+]?(?:\d+(?:[\s'’.,]\d{3}(?!\d))*(?:[.,]\d*)?|[.,]\d+))(?:[eE]([-+]?\d{1,3}))?(.*)"
)
_LONGEST_QUANTITY = 100
# In these, plants have round thousands, and nobody writes thousandths: 1.500 l is as likely 1500 l.
_IN_THOUSANDS = {
    "l",
    "ml",
    "l/min",
    "l/h",
    "m3/h",
    "Nm3/h",
    "Nl/min",
    "W",
    "Pa",
    "hPa",
    "mbar",
    "kPa",
    "mmH2O",
}
_ROUND_THOUSANDS = re.compile(r"[1-9]\d?\.\d[05]0")
_ACTUAL = re.compile(r"(?i)(?<![a-z])(?:a(?:ctual)? ?cf[mh]|acm[mh]|alpm|[ab]m[3³][/ ](?:hr?|min))(?![a-z])")
_STATED = re.compile(
    r"(?i)(?:@|\bat\b|\bbei\b) ?(\d+(?:[.,]\d+)?) ?([a-z/2]+(?: ?\([ag]\)| (?:abs\w*|gau?ge|[ag])\b)?)"
    r"(?: ?(?:,|and|&)? ?(-?\d+(?:[.,]\d+)?) ?((?:°|deg)? ?[cfk])\b)?"
)


def _key(text: str) -> str:
    """A spelling without its case, spaces, brackets and superscripts."""
    return re.sub(r"[\s()\[\]^°.]", "", unicodedata.normalize("NFKC", text.replace("º", "")).lower())


@cache
def _by_key() -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for unit, others in _TABLE:
        for key in (_key(unit.symbol), *others.split()):
            units[key] = unit
            if unit.kind == "pressure":
                for mark, reference in _MARKS.items():
                    units[key + mark] = replace(unit, reference=reference)
    return units


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None.

    >>> find_unit("bar(g)").reference, find_unit("m³/h").symbol
    ('gauge', 'm3/h')
    """
    if unit := _by_key().get(_key(text)):
        return unit
    unit, rest = split_actual_flow(text)
    return None if re.search(r"\w", rest) else unit


def split_actual_flow(text: str) -> tuple[Unit | None, str]:
    """The unit of an actual flow in `text`, and the rest. With a pressure stated, it is a unit of flow.

    >>> unit, rest = split_actual_flow("Main (acfm @ 7 bara)")
    >>> unit.symbol, round(unit.factor / air.CFM_M3_S, 6), rest.split()
    ('acfm at 7 bara', 7.0, ['Main', '(', ')'])
    """
    spaced = text.replace("_", " ")
    named = _ACTUAL.search(spaced)
    actual = named and (_by_key().get(_key(named[0])) or _by_key().get(_key(named[0].replace(" ", "/"))))
    if not actual:
        return None, text
    rest = _ACTUAL.sub(" ", spaced)
    if not (stated := _STATED.search(rest)):
        return actual, rest
    try:
        pressure = parse_quantity(f"{stated[1]} {stated[2]}", "pressure")
        warmth = parse_quantity(f"{stated[3]} {stated[4]}", "temperature") if stated[3] else None
    except InputError:
        return actual, rest
    temperature_k = warmth.si() if warmth else air.ANR_K
    if min(pressure.si(), temperature_k) <= 0:
        return actual, rest
    symbol = f"{actual.symbol} at {pressure.number:g} {spelt(pressure.unit)}"
    if warmth:
        symbol += f" and {warmth.number:g} {warmth.unit.symbol}"
    factor = actual.factor * pressure.si() / air.ANR_PA * air.ANR_K / temperature_k
    return Unit(symbol, "flow", factor, us=actual.us), _STATED.sub(" ", rest, count=1)


def spelt(unit: Unit) -> str:
    """A unit as people write it, with its mark.

    >>> spelt(find_unit("PSI(g)")), spelt(find_unit("kPa absolute"))
    ('psig', 'kPa abs')
    """
    if unit.reference and unit.symbol in ("psi", "bar"):
        return unit.symbol + unit.reference[0]
    return unit.symbol + {"gauge": " gauge", "absolute": " abs", None: ""}[unit.reference]


def parse_quantity(text: str, kind: Kind, *, never_thousandths: bool = False) -> Quantity:
    """Read a number and its unit. With `never_thousandths`, any such as 1.234 may be thousands.

    >>> round(parse_quantity("680 kPa abs", "pressure").si()), parse_quantity("1/8 in", "length").number
    (680000, 0.125)
    """
    cure = f'Write a number and a unit, such as "{_EXAMPLES[kind]}".'
    typed = text.strip().replace("−", "-")
    if len(typed) > _LONGEST_QUANTITY:
        raise InputError(f'"{typed[:20]}..." is too long. {cure}')
    if fraction := _FRACTION.fullmatch(typed):
        whole, top, bottom, rest = fraction.groups()
        digits, number, last_digit = "", int(whole or 0) + int(top) / int(bottom), 0.0
    elif decimal := _DECIMAL.fullmatch(typed):
        digits, exponent, rest = decimal.groups()
        plain, power = with_point(digits, text), int(exponent or 0)
        if not re.fullmatch(r"[-+]?\d*\.?\d*", plain):
            raise InputError(f'"{text}" has more than one decimal mark. {cure}')
        number = float(f"{plain}e{power}")
        last_digit = float(f"1e{min(power - len(plain.partition('.')[2]), 12)}")
    else:
        raise InputError(f'"{text}" does not start with a number. {cure}')
    checked_size(number, text)
    if not rest.strip():
        raise InputError(f'"{text}" has no unit. {cure}')
    unit = find_unit(rest)
    if unit and unit.kind == "actual_flow" and kind == "flow":
        raise InputError(
            f'"{text}" is an actual flow, which depends on its pressure. State that, as in '
            f'"{number:g} {unit.symbol} at 100 psig". If it is free air, write it in cfm, m3/h or l/min.'
        )
    if unit is None or unit.kind != kind:
        known = ", ".join(unit.symbol for unit, _ in _TABLE if unit.kind == kind)
        raise InputError(f'"{rest.strip()}" is not a unit of {kind.replace("_", " ")}. Use one of: {known}.')
    # A barometer's 1.013 mbar is no round number, and is no thousandth of an atmosphere either.
    is_open = never_thousandths or unit.symbol in ("mbar", "hPa")
    if (is_open and POINT_AND_THREE.fullmatch(digits) and abs(number) < 10) or (
        unit.symbol in _IN_THOUSANDS and _ROUND_THOUSANDS.fullmatch(digits)
    ):
        raise ambiguous(text, digits)
    return Quantity(number, unit, last_digit)
