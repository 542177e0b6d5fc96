"""What a header says: a name, and perhaps a unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from airtally.base.units import Kind, Reference, Unit, find_unit, split_actual_flow

# Serial numbers that HOBOware puts in each header. A label that the user gave is kept.
_HOBO_SERIALS = re.compile(r"\(?\s*(?:LGR|SEN) S/N:? ?[\w-]+,?|(?<=\d)\)$|LBL:")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_REFERENCES: dict[str, Reference] = {
    "abs": "absolute", "absolute": "absolute", "absolut": "absolute", "absolutdruck": "absolute",
    "gauge": "gauge", "gage": "gauge", "rel": "gauge", "relative": "gauge", "uberdruck": "gauge",
}  # fmt: skip
_FILLERS = {"avg", "average", "mean", "smp", "the", "of", "anr", "fad"}
# A unit with a power of ten, as in (0.1 bar) or x1000, which could mean to multiply or to divide.
_SCALED = re.compile(r"(?i)(?:^|[(\[])\s*(?:0[.,]0*1|1/10+|10\^-?\d|1e-?\d|10+)(?![\d.,-])\s*([^()\[\]]*)")
_TIMES_TEN = re.compile(r"(?i)(?:\bx|[×*])\s?(?:10+|0[.,]0*1)\b")
# A letter in brackets beside a unit of power is a phase: Power kW (A). But GA 75 kW (A) gives a rating.
_PHASE_LETTER = re.compile(
    r"(?i)(?<!\d\d )((?<![^\W_])(?:[km]?wh?|k?var?h?)[)\]]? ?)[(\[][acsvw][)\]]"
    r"|[(\[][acsv][)\]](?= ?[(\[]?(?:[km]?wh?|k?var?h?)[)\]]?$)"
)
# As the last word of a header, these are as often a label (Compressor A, Pressure in) as a unit.
_OFTEN_LABELS = {
    "in", "min", "us", "day", "days", "hour", "minute", "second", "meter", "cf", "ma", "ft", "lps", "fps",
    "hp", "cc", "mil", "um", "ns", "oc", "of", "pag", "paa",
}  # fmt: skip
# After these, HP is horsepower and not high pressure.
_DRIVES = {"motor", "compressor", "comp", "shaft", "brake", "drive", "input", "load", "total"}


@dataclass(frozen=True)
class HeaderReading:
    """One way to read a header."""

    words: tuple[str, ...]
    unit: Unit | None
    sure: bool = True  # whether the unit can be nothing else

    @property
    def name(self) -> str:
        return "".join(self.words)


@dataclass(frozen=True)
class Header:
    readings: tuple[HeaderReading, ...]  # those with a unit first; the last has none
    label: str  # what stands where a unit would, known or not
    reference: Reference | None

    def unit(self, kinds: tuple[Kind, ...] | None = None) -> Unit | None:
        """The unit of one of these kinds; with none given, a unit that is sure."""
        for reading in self.readings:
            if reading.unit and (reading.unit.kind in kinds if kinds else reading.sure):
                return reading.unit
        return None

    def marked(self, unit: Unit) -> Unit:
        if unit.kind == "pressure" and not unit.reference:
            return replace(unit, reference=self.reference)
        return unit


def words_of(text: str) -> list[str]:
    """
    >>> words_of("Tag #"), words_of("Température_extérieure"), words_of("lineP1 m³/h")
    (['tag', 'no'], ['temperature', 'exterieure'], ['line', 'p1', 'm3', 'h'])
    """
    text = unicodedata.normalize("NFKD", text.replace("#", " no ").replace("º", " "))
    text = "".join(c for c in text if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).casefold())


@cache
def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def key_of(text: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words_of(text))


def unit_in(text: str) -> Unit | None:
    """The unit that a label spells, however its words are joined."""
    words = [word for word in words_of(text) if word != "per"]
    if not 0 < len(words) <= 4 or "%" in text:
        return find_unit(text)
    joined = ("".join(words[:cut]) + "/" + "".join(words[cut:]) for cut in range(1, len(words)))
    spellings = (text, *joined) if "/" in text else (text, "".join(words), *joined)
    return next((unit for spelling in spellings if (unit := find_unit(spelling))), None)


@lru_cache(maxsize=8192)
def parse_header(text: str, label: str = "") -> Header:
    """`label` is the column's cell in a row of units.

    >>> [parse_header(text).unit().symbol for text in ("bleed_l_min", "Temp, °F (LGR S/N: 1)", "P / bar(g)")]
    ['l/min', '°F', 'bar']
    """
    # UTF-8 that a spreadsheet opened as Windows text has Â before each of these signs.
    text, label = (re.sub("Â(?=[°²³µ])", "", part) for part in (text[:300], label.strip("-–— ")))
    text = _PHASE_LETTER.sub(r"\1", text)
    text = re.sub(r"^#+ *(.*\w.*?) *#+$", r"\1", text)
    # The pressure in "acfm at 100 psig" is part of the unit, wherever it stands.
    actual, rest = split_actual_flow(f"{text} {label}")
    if actual and not _TIMES_TEN.search(rest):
        name = _named(words_of(rest))
        return Header((HeaderReading(name, actual), HeaderReading(name, None)), actual.symbol, None)
    if "S/N" in text:
        text = _HOBO_SERIALS.sub(" ", text)
    reference: Reference | None = next(
        (_REFERENCES[w] for w in words_of(f"{text} {label}") if w in _REFERENCES), None
    )
    # Each is the name, and what may be a unit.
    splits = [(text, label), (_BRACKETS.sub(" ", text), label)] if label else []
    for match in reversed(list(_BRACKETS.finditer(text))):
        inside = match[1] or match[2] or match[3] or ""
        before = _trailing(words_of(text[: match.start()])) if inside.strip().lower() in ("a", "g") else []
        if before and before[0].unit and before[0].unit.kind == "pressure":
            continue  # the mark of bar(g), not amperes
        name = _BRACKETS.sub(" ", text)
        splits += [(name, inside), *((name, part) for part in re.split("[,;]", inside)[1:])]
    if "," in text:
        name, _, rest = text.partition(",")
        splits += [(name, _BRACKETS.sub(" ", rest).strip()), (name, (rest.split() or [""])[0])]
    readings = [
        HeaderReading(_named(words_of(name)), unit) for name, spelt in splits if (unit := unit_in(spelt))
    ]
    plain = _BRACKETS.sub(" ", text)
    unknown = next((spelt.strip(" []()") for _, spelt in splits if re.search(r"[^\d\s]", spelt)), "")
    if readings:
        # A name may repeat the unit that the row of units gives, and add to it: pressure_kpa_abs over kPa.
        stated = readings[0].unit
        readings[:0] = [
            r for r in _trailing(words_of(plain)) if r.unit and stated and r.unit.symbol == stated.symbol
        ]
        readings = [replace(reading, sure=True) for reading in readings]
        if label:
            readings += [reading for reading in _trailing(words_of(plain)) if reading.sure]
        readings.sort(key=lambda reading: not (reading.unit and reading.unit.reference))
    else:
        for version in dict.fromkeys((text, plain)):
            readings += _trailing(words_of(version), "°" in version or " / " in version)
        words = words_of(plain)
        for place, word in enumerate(words[:-1] if not any(reading.sure for reading in readings) else []):
            # As in "kW Total". In the middle of a name, a short word could be half of another unit.
            unit = find_unit(word) if len(word) > 1 and word not in _OFTEN_LABELS else None
            if (
                unit
                and (place == 0 or unit.kind in ("pressure", "power", "current", "energy"))
                and "/" not in plain
            ):
                rest = [*words[:place], *words[place + 1 :]]
                readings.append(HeaderReading(_named(rest), unit, sure=unit.kind != "time"))
        readings = [reading for reading in readings if reading.sure or not unknown]
    if scale := _TIMES_TEN.search(f"{text} {label}"):
        readings, unknown = [], unknown if scale[0] in unknown else f"{unknown} {scale[0]}".strip()
    scaled = {unit_in(spelt) for part in (text, label) for spelt in _SCALED.findall(part)}
    readings = [reading for reading in readings if reading.unit not in scaled]
    header = Header((), "", reference)
    readings = [replace(reading, unit=reading.unit and header.marked(reading.unit)) for reading in readings]
    names = dict.fromkeys(_named(words_of(name)) for name in (text, plain, plain.partition(",")[0]))
    return Header((*readings, *(HeaderReading(name, None) for name in names)), unknown, reference)


def _named(words: list[str]) -> tuple[str, ...]:
    return tuple(word for word in words if word not in _FILLERS and word not in _REFERENCES) or tuple(words)


def _trailing(words: list[str], sure: bool = False) -> list[HeaderReading]:
    """Readings in which the last words are the unit, the longest first."""
    while len(words) > 1 and (words[-1] in _FILLERS or words[-1].isdigit()):
        words = words[:-1]
    readings: list[HeaderReading] = []
    for cut in range(max(len(words) - 4, 0), len(words)):
        if unit := unit_in(" ".join(words[cut:])):
            spelt, name = "".join(words[cut:]), words[:cut]
            # "P a" is no pascal.
            if (
                cut < len(words) - 1
                and len(words[cut]) == 1
                and words[cut] != "m"
                and unit.kind == "pressure"
            ):
                continue
            if name[-1:] == ["in"]:
                name = name[:-1]
            is_label = spelt in _OFTEN_LABELS and not (spelt == "hp" and _DRIVES.intersection(name))
            readings.append(HeaderReading(_named(name), unit, sure or (len(spelt) > 1 and not is_label)))
    return readings
