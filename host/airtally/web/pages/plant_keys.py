"""The fields of the Plant page, with an example and a hint for each. views/labels.py has their labels."""

import re
from typing import Any

from airtally.base.errors import InputError
from airtally.base.rates import CONTROLS, MACHINE_TYPES
from airtally.web.kit.forms import HOURS, LIST, NUMBER, TICK, Codec, Key

_POINT = re.compile(r"(?i)(.*?\d\s*(?:kw|hp|w))[\s,;]+(?:at\s+)?(.+)")
_CONTROL_WORDS = {
    "load-unload": "Load/unload", "vsd": "Variable speed (VSD)", "start-stop": "Start/stop",
    "modulating": "Modulating", "load-unload-oil-free": "Load/unload, oil-free",
    "load-unload-little-storage": "Load/unload, small receiver",
}  # fmt: skip


def _words(names: tuple[str, ...]) -> dict[str, str]:
    return {name: name.replace("-", " ").capitalize() for name in names}


def _points(text: str) -> list[list[str]]:
    points: list[list[str]] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if not (point := _POINT.fullmatch(line)):
            raise InputError(
                f'"{line}" is not a point. Write a power and then a flow, such as 36 kW, 3.5 m3/min.'
            )
        points.append([point[1], point[2]])
    return points


def _lines(points: Any) -> str:
    try:
        return "\n".join(f"{power}, {flow}" for power, flow in points)
    except (TypeError, ValueError):
        return str(points)


def _with_unit(unit: str) -> Codec:
    """For a field whose label already says the unit."""
    return Codec(lambda text: text if re.search(r"[^\d.,\s]", text) else f"{text} {unit}")


_PERCENT = Codec(lambda text: text if "%" in text else f"{text}%")
_PRESSURES = ("7 barg", "100 psig")
_VOLUMES = ("3 m3", "800 gal")
_SEVERAL = "Put a semicolon between several."

SITE = (
    Key("name", "Northside works"),
    Key("pressure", _PRESSURES, "Every leak is stated at this pressure."),
    Key("hours_per_year", "8760", "Whether or not anyone is at work.", HOURS),
)
SITE_MORE = (
    Key("volume", _VOLUMES, "Receivers and pipes. A plain decay test needs it."),
    Key("altitude", ("200 m", "650 ft"), "Give this or the barometer."),
    Key("atmosphere", ("99 kPa", "14.3 psi")),
    Key("lowest_pressure", ("6 barg", "85 psig"), "Where the logged pressure is measured."),
    Key("unregulated", "40%", "Of the useful air, the part that has no regulator.", _PERCENT),
    Key(
        "specific_power",
        ("6.8 kW/(m3/min)", "19 kW/100cfm"),
        "Power for each unit of air, from the data sheet.",
    ),
    Key("motor_efficiency", "0.9", "Only for a specific power in cfm/hp.", NUMBER),
)
PRICES = (
    Key("price_per_kwh", "0.15", "Without it, no money is shown.", NUMBER),
    Key("currency", ("EUR", "USD"), "Only a label: nothing is converted."),
    Key("demand_charge_per_kw_month", "12", "For each kW of a month's peak.", NUMBER),
    Key("co2_kg_per_kwh", "0.35", codec=NUMBER),
)
AIR_PRICE = Key("air_price", ("0.02 per m3", "0.22 per 1000 ft3"), "In place of the price of a kWh.")
TARIFF = (
    Key("name", "Peak"),
    Key("when", "Mon-Fri 08:00-20:00", f"Empty is all week. {_SEVERAL}", LIST),
    Key("months", "Jun-Sep", "Empty is all year.", LIST),
    Key("price_per_kwh", "0.22", codec=NUMBER),
    Key("demand_charge_per_kw_month", "12", "For each kW of the peak in these times.", NUMBER),
)
CALENDAR = (
    Key("holidays", "25 Dec; 2026-04-03", f"The air stays on. {_SEVERAL}", LIST),
    Key("shutdowns", "2026-08-03 to 2026-08-14", "The air is off.", LIST),
    Key("holiday_days", "8", "Days a year whose dates are not known.", NUMBER),
    Key("shutdown_days", "14", "Days in a row, weekends included.", NUMBER),
)
IDLE = Key(
    "idle", "Sun; Mon-Fri 22:00-06:00", "When no air is used on purpose. Empty: found from the logs.", LIST
)
LEAVE_OUT = Key(
    "leave_out", "2026-03-04 14:00 to 2026-03-04 16:00", "Logged times that were not typical.", LIST
)
DAY_TYPE = (
    Key("name", "Working day"),
    Key("weekdays", "Mon-Fri", codec=LIST),
    Key("dates", "2026-03-14", _SEVERAL, LIST),
    Key("days_per_year", "240", "Empty: counted from the calendar.", NUMBER),
)
ZONE = (
    Key("name", "Paint shop"),
    Key("pressure", ("4 barg", "60 psig"), "If not the plant's."),
    Key("hours_per_year", "4000", "If not the plant's.", HOURS),
    Key("volume", _VOLUMES),
)
CONSUMER = (Key("name", "Dryer purge"), Key("flow", ("250 l/min", "9 cfm")))
NAMEPLATE = (
    Key("name", "C1", "Call its log files the same."),
    Key("control", choices={"": "Not known", **_CONTROL_WORDS, **_words(CONTROLS), **_CONTROL_WORDS}),
    Key("type", choices={"": "Not known", **_words(MACHINE_TYPES)}),
    Key("motor_power", ("37 kW", "50 hp"), "As on the nameplate."),
    Key("rated_pressure", ("7.5 barg", "125 psig")),
    Key("volts", ("400", "460"), "Needed for a log of current.", _with_unit("V")),
    Key("full_load_amps", "68", "As on the nameplate.", _with_unit("A")),
)
DATA_SHEET = (
    Key("capacity", ("6 m3/min", "210 acfm"), "Rated capacity at full-load pressure."),
    Key("loaded_power", "41 kW", "Total package input power, not the motor's rating."),
    Key("unloaded_power", "12 kW", "Total package input power when unloaded."),
    Key(
        "curve", ("20 kW, 2.5 m3/min", "20 kW, 88 acfm"), "For a VSD: a power and a flow on each line.",
        Codec(_points, _lines, "lines"),
    ),
)  # fmt: skip
SET_POINTS = (
    Key("load_pressure", ("6.5 barg", "100 psig")),
    Key("unload_pressure", ("7.5 barg", "110 psig")),
    Key("target_pressure", _PRESSURES, "Which a VSD or a throttle holds."),
)
RUNNING = (
    Key("run_on", "5 min", "How long it runs unloaded before it stops."),
    Key("blow_down", "40 s", "How long its power takes to fall."),
    Key("stopped_power", "0.5 kW", "Fans, heaters and controls."),
    Key("lowest_load", "25%", "Below this share it unloads or blows off.", _PERCENT),
    Key("efficiency", "70%", "Of the whole package.", _PERCENT),
    Key("trim", help="While the others run flat out or rest.", codec=TICK),
)
LOGGING = (
    Key("column", "c1_kw", "Only if one file holds several machines."),
    Key("power_factor", "0.87", "At full load.", NUMBER),
    Key("phases", codec=Codec(int), choices={"": "Three", "1": "One"}),
    Key("spot_power", "39.5 kW", "A power meter's reading, and"),
    Key("spot_amps", "66", "the logger's at the same moment.", _with_unit("A")),
)
SEQUENCER = (Key("order", "C1; C2", "Names, from the first to load to the last.", LIST), *SET_POINTS)
PIPE = (Key("length", ("320 m", "1050 ft")), Key("bore", ("59 mm", "2.5 in")))
LEAK_SIZES = (
    Key("small", ("20 l/min", "0.7 cfm"), "The flow that this word stands for."),
    Key("medium", ("60 l/min", "2 cfm")),
    Key("large", ("200 l/min", "7 cfm")),
)

# The fields that can answer a question, by their table in the site file.
BY_TABLE: dict[str | None, dict[str, Key]] = {
    table: {key.name: key for key in keys}
    for table, keys in {
        None: (*SITE, *SITE_MORE, *PRICES),
        "compressors": (*NAMEPLATE, *DATA_SHEET, *SET_POINTS, *RUNNING, *LOGGING),
        "calendar": CALENDAR,
        "monitor": (IDLE, LEAVE_OUT),
    }.items()
}
