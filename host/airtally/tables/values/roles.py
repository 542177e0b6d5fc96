"""Which column plays which role: as the user says, else by its name, else by its unit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.units import Kind, Unit
from airtally.tables.values.headers import Header, key_of, parse_header, unit_in, word_set
from airtally.tables.values.kinds import EXAMPLE_UNITS, RATE_OF, with_counters


@dataclass(frozen=True)
class Role:
    kind: Kind
    names: str  # whole names, as `key_of` writes them
    keywords: str = ""  # words that tell the role when the unit is of its kind
    by_unit: bool = False  # whether the unit alone tells it
    borrowed: str = ""  # names of another role, taken if that one is not wanted

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return with_counters((self.kind,)) if self.by_unit else (self.kind,)


ROLES = {
    "time": Role(
        "time",
        "time t timestamp datetime dateandtime date ts elapsed elapsedtime timeelapsed reltime xvalue epoch "
        "unixtime unix epochtime utc timeutc timestamputc datetimeutc localtime timeofday clock millis "
        "timestring zeit uhrzeit datum zeitstempel datumzeit datumuhrzeit temps heure dateheure horodatage "
        "tiempo hora fecha fechahora tempo ora tijd tid tstamp",
        "time timestamp elapsed zeit",
    ),
    "pressure": Role(
        "pressure",
        "pressure p press pres systempressure linepressure airpressure receiverpressure tankpressure "
        "headerpressure plantpressure supplypressure druck netzdruck pression presion pressione pressao druk "
        "tryck trykk absolutdruck uberdruck",
        "pressure press pres druck p",
        by_unit=True,
        borrowed="p1 pressure1",
    ),
    "end_pressure": Role(
        "pressure",
        "endpressure pressureend pend endoflinepressure farpressure remotepressure downstreampressure",
        borrowed="p2 pressure2",
    ),
    "p1": Role("pressure", "p1 pressure1 transducer1 sensor1 pt1 ch1 channel1 upstream"),
    "p2": Role("pressure", "p2 pressure2 transducer2 sensor2 pt2 ch2 channel2 downstream"),
    "bleed": Role(
        "flow",
        "bleed bleedflow bleedrate bleedflowrate qvc ventflow",
        "bleed",
        borrowed="flow flowrate airflow q volumeflow durchfluss volumenstrom debit caudal portata",
    ),
    "flow": Role(
        "flow",
        "flow flowrate airflow q volumeflow durchfluss volumenstrom debit caudal portata",
        "flow",
        by_unit=True,
    ),
    "temperature": Role(
        "temperature",
        "temperature temp t roomtemperature roomtemp room ambient ambienttemperature ambienttemp tamb troom "
        "walltemperature walltemp wall twall temperatur temperatura temperatuur raumtemperatur",
        "room ambient wall",
        by_unit=True,
    ),
    "gas_temperature": Role("temperature", "gastemperature gastemp tgas gas gastemperatur", "gas"),
    "power": Role(
        "power",
        "power p activepower realpower totalpower total leistung wirkleistung puissance potencia potenza",
        "power",
        by_unit=True,
    ),
    "current": Role(
        "current",
        "current i i1 i2 i3 motorcurrent accurrent accurr curr amperage strom courant corriente corrente",
        "current curr",
        by_unit=True,
    ),
}
# A column with one of these words measures something else, whatever its unit.
_OTHER_THINGS = (
    "oil dew dewpoint pdp coolant bearing winding setpoint set sp limit alarm switch diff "
    "differential delta dp drop baro barom barometric barometer atmospheric atmosphere reactive apparent "
    "battery batt panel std"
)
_NOT_THE_SYSTEM = {"pressure": {"ambient", "room", "atm", "water"}, "temperature": {"gas", "motor", "water"}}
_NO_WORK = "reactive apparent blindleistung scheinleistung va var kva kvar mva mvar vah varh kvah kvarh"
BY_NAME, BY_KEYWORD, BY_BORROWED_NAME, BY_UNIT, FOR_WANT_OF_BETTER, BY_TOTAL_COUNTER, BY_COUNTER = range(7)


def rank(role_name: str, header: Header, unit: Unit | None = None) -> int | None:
    """How well a header fits a role, lower being better. `unit` is one that the cells carry."""
    role = ROLES[role_name]
    unit = header.unit((role.kind,)) or unit or header.unit()
    fits = unit is not None and unit.kind == role.kind
    names = {r.name for r in header.readings if not r.unit or r.unit.kind == role.kind or r.sure}
    words = {word for reading in header.readings for word in reading.words}
    if role.kind in ("power", "flow") and _does_no_work(header, words):
        return None
    if unit and unit.kind in role.kinds[1:] and (header.unit() == unit or not header.unit(role.kinds)):
        if words & word_set(_OTHER_THINGS) - {"delta"}:
            return None
        return BY_TOTAL_COUNTER if names & word_set("total totalenergy energytotal totalflow") else BY_COUNTER
    # A single letter means many things, so its unit must agree.
    if any(name in word_set(role.names) and (len(name) > 2 or fits or not unit) for name in names):
        is_vague = role_name != "time" and names & word_set(
            "t total ch1 ch2 channel1 channel2 sensor1 sensor2"
        )
        return BY_NAME if fits or not is_vague else None
    if not fits or words & word_set(_OTHER_THINGS) or words & _NOT_THE_SYSTEM.get(role_name, set[str]()):
        return None
    if "discharge" in words and role.kind in ("pressure", "temperature"):
        # At the compressor, which may or may not be the plant's side of its check valve.
        return FOR_WANT_OF_BETTER if role_name == "pressure" else None
    if names & word_set(role.borrowed):
        return BY_BORROWED_NAME
    if words & word_set(role.keywords):
        return BY_KEYWORD
    sure = header.unit() == unit or not header.unit(role.kinds)
    # A signal of 4 to 20 mA is no motor's current.
    if role.by_unit and sure and unit and unit.symbol != "mA":
        return BY_UNIT
    return BY_UNIT if role_name == "time" and "" in names else None


def _does_no_work(header: Header, words: set[str]) -> bool:
    """Whether it is reactive power Q or apparent power S, which some meters label in kW all the same."""
    unit = header.unit()
    if unit and unit.kind in ("power", "energy"):
        first = header.readings[0].words[:1]
        return first in (("q",), ("s",)) or bool(words & word_set(_NO_WORK) - {"va", "var"})
    return not unit and bool({*words, key_of(header.label)} & word_set(_NO_WORK))


def assign(ranks: Mapping[str, Mapping[int, float]], taken: Iterable[int]) -> dict[str, list[int]]:
    """For each role the columns that fit it best and no other role better. Several are a tie."""
    used, chosen = set(taken), dict[str, list[int]]()
    for level in sorted({value for columns in ranks.values() for value in columns.values()}):
        for role, columns in ranks.items():
            best = [index for index, value in columns.items() if value == level and index not in used]
            if best and role not in chosen:
                chosen[role] = best
                used.update(best)
    return chosen


def parse_mappings(mappings: Sequence[str], roles: Sequence[str]) -> dict[str, str]:
    """The user's "HEADER[:UNIT]" by role. A role may carry the unit, as in pressure_psig=Druck."""
    by_key = {key_of(role): role for role in roles}
    by_key |= {counter: role for counter, role in RATE_OF.items() if role in roles}
    parsed: dict[str, str] = {}
    for mapping in mappings:
        name, _, target = (part.strip() for part in mapping.partition("="))
        if not name or not target:
            raise InputError.of("bad_column_option", given=mapping)
        role = by_key.get(key_of(name))
        for reading in parse_header(name).readings:
            if role is None and reading.unit and reading.name in by_key:
                role = by_key[reading.name]
                if ":" not in target:
                    target += f":{reading.unit.symbol} {reading.unit.reference or ''}"
        if role is None:
            raise InputError.of("unknown_role", given=name, roles=", ".join(roles))
        if parsed.setdefault(role, target) != target:
            raise InputError.of("role_named_twice", role=role)
    return parsed


def find_column(headers: Sequence[str], wanted: str) -> list[int]:
    """The columns that `wanted` names: exactly, by number, or apart from case, spacing and unit."""
    if exact := [index for index, header in enumerate(headers) if header == wanted]:
        return exact
    if wanted.isdecimal():
        return [int(wanted) - 1] if len(wanted) < 6 and 1 <= int(wanted) <= len(headers) else []
    if not (key := key_of(wanted)):
        return []
    return [index for index, header in enumerate(headers) if key_of(header) == key] or [
        index
        for index, header in enumerate(headers)
        if any(reading.name == key for reading in parse_header(header).readings)
    ]


def split_target(target: str, headers: Sequence[str]) -> tuple[str, str]:
    """HEADER and UNIT. A header may have a colon of its own."""
    header, colon, unit = target.rpartition(":")
    if not colon or target in headers or (not unit_in(unit) and not find_column(headers, header.strip())):
        return target, ""
    return header.strip(), unit.strip()


def resolve(
    role: str, target: str, headers: Sequence[str], kinds: tuple[Kind, ...]
) -> tuple[int, Unit | None] | None:
    """The column and unit that "HEADER[:UNIT]" names, or None if this file has no such column."""
    wanted, spelt = split_target(target, headers)
    unit, found = named_unit(role, spelt, kinds), find_column(headers, wanted)
    if len(found) > 1:
        raise share_name(wanted, found)
    return (found[0], unit) if found else None


def named_unit(role: str, spelt: str, kinds: tuple[Kind, ...]) -> Unit | None:
    unit = unit_in(spelt)
    if spelt and kinds and (unit is None or unit.kind not in kinds):
        example = EXAMPLE_UNITS.get(kinds[0], "those in the manual")
        raise InputError.of("bad_column_unit", role=role, unit=spelt, kind=rates_in(kinds), example=example)
    return unit


def rates_in(kinds: tuple[Kind, ...]) -> str:
    return " or ".join(kind for kind in kinds if RATE_OF.get(kind) not in kinds)


def share_name(header: str, indexes: Sequence[int]) -> InputError:
    numbers = " or ".join(str(index + 1) for index in indexes[:12])
    return InputError.of("columns_share_name", header=header, numbers=numbers)


def no_such_column(role: str, target: str, headers: Sequence[str]) -> InputError:
    wanted = split_target(target, headers)[0]
    close = get_close_matches(wanted, headers, 1)
    hint = Finding("columns_hint", case="close", header=close[0]) if close else columns_are(headers)
    return InputError.of("no_such_column", header=wanted, role=role, hint=hint)


def columns_are(headers: Sequence[str]) -> Finding:
    names = [header for header in headers if header]
    return Finding("columns_hint", case="named" if names else "numbered", headers=names, count=len(headers))


def title_of(headers: Sequence[str], index: int) -> Finding:
    """A column, as the value of a finding: by its header if that tells it from the others."""
    header = headers[index].split(" (LGR S/N")[0]
    case = "named" if header and headers.count(headers[index]) == 1 else "numbered"
    return Finding("column_title", case=case, header=header, number=index + 1)
