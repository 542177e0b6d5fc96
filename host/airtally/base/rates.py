"""The figures that price air, as people write them: hours, prices, specific power and control."""

import math
import re

from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.names import suggestion
from airtally.base.numbers import POINT_AND_THREE, Inferred, ambiguous, parse_plain
from airtally.base.units import parse_quantity
from airtally_core import air

LEAP_YEAR_HOURS = 8784.0
_DAY_HOURS = 24
KW_100CFM_J_M3 = 1e3 / (100 * air.CFM_M3_S)
DEFAULT_MOTOR_EFFICIENCY = 0.90

# The ways in which a compressor sheds load.
CONTROLS = (
    "start-stop", "vsd", "inlet-guide-vanes", "piston-unloading", "load-unload-oil-free", "load-unload",
    "inlet-butterfly", "variable-displacement", "load-unload-little-storage", "modulating", "blow-off",
    "modulating-unloading", "centrifugal",
)  # fmt: skip
_CONTROL_NAMES = {
    "vfd": "vsd", "variable-speed": "vsd", "load-no-load": "load-unload", "on-off": "start-stop",
    "modulation": "modulating", "inlet-modulation": "modulating",
    "modulating-with-unloading": "modulating-unloading", "modulation-with-unloading": "modulating-unloading",
    "modulating-unload": "modulating-unloading", "modulating-without-unloading": "modulating",
    "centrifugal-blow-off": "centrifugal", "centrifugal-with-blow-off": "centrifugal",
}  # fmt: skip
# Usual specific powers in kW/100 cfm, by the kind of machine (US DOE, MEASUR).
TYPICAL_KW_100CFM = {"piston": 16, "oil-injected-screw": 20, "centrifugal": 21, "oil-free-screw": 23}
MACHINE_TYPES = (
    "oil-injected-screw", "two-stage-screw", "oil-free-screw", "piston", "vane", "scroll", "centrifugal",
)  # fmt: skip
_TYPE_NAMES = {
    "screw": "oil-injected-screw", "rotary-screw": "oil-injected-screw", "reciprocating": "piston",
    "oil-flooded-screw": "oil-injected-screw", "lubricated-screw": "oil-injected-screw",
    "rotary-vane": "vane", "turbo": "centrifugal",
}  # fmt: skip


def horsepower_rule(cfm_per_hp: float, motor_efficiency: float = DEFAULT_MOTOR_EFFICIENCY) -> float:
    """Specific power in J/m³ from the air that one brake horsepower makes (UE Systems' leak guide).

    kW = cfm / (cfm per hp) · 0.746 / efficiency

    >>> round(horsepower_rule(4.2) / KW_100CFM_J_M3, 3)
    19.735
    """
    return 746 / motor_efficiency / (cfm_per_hp * air.CFM_M3_S)


def checked_hours(hours: float) -> float:
    if not 0 <= hours <= LEAP_YEAR_HOURS:
        raise InputError(
            f"A year cannot have {hours:g} hours. Give the hours under pressure, from 0 to 8784."
        )
    return hours


def checked_price(price: float) -> float:
    if not 0 <= price < 1e12:
        raise InputError(f"{price:g} cannot be a price. Give a number from zero up, such as 0.12.")
    return price


def checked_specific_power(j_m3: float) -> float:
    # Wide enough for a blower and for bottle-blowing air, narrow enough to catch a wrong unit.
    if not 1 <= j_m3 / KW_100CFM_J_M3 <= 200:
        raise InputError(
            f"No compressor needs {j_m3 / KW_100CFM_J_M3:g} kW/100cfm. Most need 16 to 25 kW/100cfm, "
            "which is 5.7 to 8.8 kW/(m3/min). Check the number and its unit."
        )
    return j_m3


def parse_specific_power(text: str, motor_efficiency: float = DEFAULT_MOTOR_EFFICIENCY) -> float:
    """J/m³ from `18 kW/100cfm`, from `4.2 cfm/hp`, or from a kind of machine such as `piston`."""
    if typical := TYPICAL_KW_100CFM.get(re.sub(r"[ _]", "-", text.strip().lower())):
        return typical * KW_100CFM_J_M3
    if by_horsepower := re.fullmatch(r"(.*cfm)\s*(?:/|per)\s*b?hp\s*", text, re.IGNORECASE):
        cfm = parse_quantity(by_horsepower[1], "flow").number
        return checked_specific_power(horsepower_rule(cfm, motor_efficiency) if cfm else math.inf)
    return checked_specific_power(parse_quantity(text, "specific_power").si())


def parse_control(text: str) -> str:
    """
    >>> parse_control("Load/Unload"), parse_control("VFD")
    ('load-unload', 'vsd')
    """
    name = re.sub(r"[\s_/]+", "-", text.strip().lower())
    name = _CONTROL_NAMES.get(name, name)
    if name not in CONTROLS:
        raise InputError(f'"{text}" is not a kind of control. {suggestion(name, CONTROLS)}')
    return name


def parse_machine_type(text: str) -> str:
    """
    >>> parse_machine_type("Rotary screw")
    'oil-injected-screw'
    """
    name = re.sub(r"[\s_/]+", "-", text.strip().lower())
    name = _TYPE_NAMES.get(name, name)
    if name not in MACHINE_TYPES:
        raise InputError(f'"{text}" is not a type of compressor. {suggestion(name, MACHINE_TYPES)}')
    return name


def parse_air_price(text: str) -> float:
    """Money per m³ from a price for a volume.

    >>> round(parse_air_price("0.22 per 1000 ft3"), 6), parse_air_price("0.02/m3")
    (0.007769, 0.02)
    """
    cure = 'Write a price and a volume, such as "0.22 per 1000 ft3" or "0.02 per m3".'
    parts = re.fullmatch(r"\s*([\d.,]+)\s*(?:/|per)\s*(.+)", text, re.IGNORECASE)
    if not parts:
        raise InputError(f'"{text}" is not a price of air. {cure}')
    # The trade's "MCF" is a thousand cubic feet.
    volume = re.sub(r"(?i)^(mcf|kscf|kcf)\s*$", "1000 ft3", parts[2])
    volume = re.sub(r"^(10{0,2})[.,]000(?![\d.,])", r"\g<1>000", volume)
    volume_m3 = parse_quantity(volume if volume[0].isdigit() else f"1 {volume}", "volume").si()
    if volume_m3 <= 0:
        raise InputError(f'"{text}" prices no air. {cure}')
    return checked_price(parse_plain(parts[1]) / volume_m3)


def parse_price(text: str) -> float:
    """A rate, such as the price of a kWh, with a decimal point or comma."""
    return checked_price(parse_plain(text))


def parse_cost(text: str) -> float:
    """A sum of money. Few currencies have three decimals, so 1.500 is not taken for one and a half."""
    if POINT_AND_THREE.fullmatch(text.strip()):
        raise ambiguous(text, text.strip())
    return parse_price(text)


def parse_hours(text: str) -> float:
    """Nobody gives a year's hours to a thousandth, so a mark before three digits is one of thousands.

    >>> [parse_hours(text) for text in ("8.760", "8,400 h", "8 760", "4000.5", "876.000")]
    [8760.0, 8400.0, 8760.0, 4000.5, 876.0]
    """
    digits = re.sub(r"(?i)(h|hrs?|hours)(/(a|yr?|year))?$", "", text.strip()).strip()
    if POINT_AND_THREE.fullmatch(pointed := digits.replace(",", ".")) and float(pointed) < _DAY_HOURS:
        hours = checked_hours(float(pointed.replace(".", "")))
        return Inferred.of(hours, Finding("hours_in_thousands", typed=digits, hours=hours))
    hours = checked_hours(parse_plain(digits))
    if 1 < hours <= LEAP_YEAR_HOURS / 1000 and not hours.is_integer():
        # A spreadsheet makes 8.4 of 8.400.
        return Inferred.of(hours, Finding("hours_very_few", Level.CAUTION, hours=hours, meant=1000 * hours))
    return hours
