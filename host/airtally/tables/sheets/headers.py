"""Which of a sheet's headers names which field."""

import re
from collections import Counter
from collections.abc import Sequence

from airtally.tables.formats.layout import cell_class
from airtally.tables.results import Field
from airtally.tables.sheets.cells import kinds_of
from airtally.tables.values import roles
from airtally.tables.values.headers import Header, HeaderReading, key_of, parse_header

# A header that is one of a field's names ranks by its place among them, which is before these.
_BY_WORDS, _BY_LABEL, _BY_PARTS, _WITH_ANOTHER_UNIT = 1000, 1001, 1100, 2000
_EITHER = re.compile(r"(?i)[/&+|]| (?:and|or|-) ")


def is_result(header: str) -> bool:
    """Columns that airtally worked out are never read back."""
    return header.lower().startswith("result:")


class Matcher:
    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields
        self._is_name: dict[str, bool] = {}
        self._kinds = Counter(field.kind for field in fields)
        self._names = {
            field.role: {
                key_of(name): place for place, name in reversed(list(enumerate((field.role, *field.names))))
            }
            for field in fields
        }

    def ranks(self, headers: Sequence[str], labels: Sequence[str]) -> dict[str, dict[int, float]]:
        """For each role, how well each column fits it, lower being better."""
        ranks: dict[str, dict[int, float]] = {field.role: {} for field in self._fields}
        for index, (text, label) in enumerate(zip(headers, labels, strict=True)):
            if not text or is_result(text):
                continue
            key, header = key_of(text), parse_header(text, label)
            for field in self._fields:
                rank = None if label else self._names[field.role].get(key)
                if rank is None:
                    rank = self._rank(field, header)
                if rank is not None:
                    ranks[field.role][index] = rank
            for role, rank in self._by_parts(text).items():
                ranks[role].setdefault(index, rank)
        return ranks

    def _by_parts(self, text: str) -> dict[str, int]:
        """The fields of text that a header such as "Equipment / Location" names, if each part names one."""
        parts = _EITHER.split(text)
        if not 1 < len(parts) < 5:
            return {}
        ranks: dict[str, int] = {}
        for header in map(parse_header, map(str.strip, parts)):
            fits = {f.role: self._rank(f, header) for f in self._fields if f.kind == "text"}
            known = {role: rank for role, rank in fits.items() if rank is not None and rank <= _BY_WORDS}
            if not known:
                return {}
            ranks |= {role: min(rank, ranks.get(role, rank)) for role, rank in known.items()}
        return {role: _BY_PARTS + rank for role, rank in ranks.items()}

    def named(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """The roles that a row would name, if it were the header."""
        names = [cell if cell_class(cell) == "text" else "" for cell in cells[:200]]
        return roles.assign(self.ranks(names, [""] * len(names)), ())

    def is_name(self, cell: str) -> bool:
        """Remembered by shape, since a column of bad cells asks for every row."""
        shape = re.sub(r"\d{2,}", "99", cell)
        if shape not in self._is_name:
            self._is_name[shape] = bool(self.named([shape]))
        return self._is_name[shape]

    def _rank(self, field: Field, header: Header) -> int | None:
        names, kinds, ranks = self._names[field.role], kinds_of(field), list[int]()
        for reading in header.readings:
            if reading.unit and reading.unit.kind not in kinds:
                continue
            if reading.name in names:
                ranks.append(names[reading.name])
            elif self._in_its_words(field, reading):
                ranks.append(_BY_WORDS)
        # "Anything (dB)" is the field that is called dB, if no other header is.
        if field.kind == "number" and key_of(header.label) in names:
            ranks.append(_BY_LABEL)
        # "Reading (cfm)" is a flow, though "Reading" is not.
        has_another_unit = header.unit() is not None and not (kinds and header.unit(kinds))
        return min(ranks) + _WITH_ANOTHER_UNIT * has_another_unit if ranks else None

    def _in_its_words(self, field: Field, reading: HeaderReading) -> bool:
        """Whether a name or the unit tells the field, and no other word says that it is something else."""
        names = self._names[field.role]
        if not reading.words:
            # A bare "Hours" or "Days" is seldom a time that was measured.
            is_telling = reading.unit is not None and reading.sure and field.kind != "time"
            return is_telling and (bool(field.words) or self._kinds[field.kind] == 1)
        if not field.words or any(word not in field.words and word not in names for word in reading.words):
            return False
        return reading.unit is not None or any(word in names for word in reading.words)
