"""What each way in calls an option or a command, so that a cure can name it."""

from enum import Enum, auto


class Way(Enum):
    COMMAND = auto()  # flags
    FOLDER = auto()  # keys in an audit folder's files
    REPORT = auto()  # a client, who can change nothing


_SITE_KEYS = {
    "hours": "hours_per_year", "price": "price_per_kwh", "air-price": "air_price",
    "specific-power": "specific_power", "control": "the compressor's control", "pressure": "pressure",
    "volume": "volume", "atmosphere": "atmosphere", "altitude": "altitude", "consumer": "[[consumers]]",
}  # fmt: skip
_AUDIT_KEYS = ("chart", "repair-cost", "units")
_FILE_KEYS = (
    "column", "sheet", "date-order", "decimal", "separator", "encoding", "header-row", "step", "temperature",
    "speed", "length", "bore", "wall", "fluid", "feed", "zone",
)  # fmt: skip


def option(name: str, example: str, way: Way) -> str | None:
    """None where this way in has no such thing. "run" is a command, and "key" a key of the site file.

    >>> option("column", "p1=2:barg", Way.COMMAND), option("column", "p1=2:barg", Way.FOLDER)
    ('--column p1=2:barg', 'column = "p1=2:barg" under [[files]] in audit.toml')
    """
    if way is Way.REPORT:
        return None
    if name == "run":
        return f"`airtally {example}`"
    if name == "key":
        return f"{example} in {'the site file' if way is Way.COMMAND else 'site.toml'}"
    if name == "site":
        return "a site file (--site)" if way is Way.COMMAND else "site.toml"
    if way is Way.COMMAND:
        return f"--{name} {example}".strip()
    value = example.strip('"')
    key = _SITE_KEYS.get(name, name.replace("-", "_"))
    if value:
        key += f" = {value}" if value.isdecimal() else f' = "{value}"'
    if name in _FILE_KEYS:
        return f"{key} under [[files]] in audit.toml"
    return (
        f"{key} in site.toml"
        if name in _SITE_KEYS
        else f"{key} in audit.toml"
        if name in _AUDIT_KEYS
        else None
    )
