"""The columns that the user means by a name: one, or the phases of one machine."""

from collections.abc import Mapping, Sequence

from airtally.base.units import Kind, Unit
from airtally.tables.logs.phases import PhaseSet
from airtally.tables.values import roles
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.headers import key_of


def columns_named(
    role: str, target: str, kinds: tuple[Kind, ...], columns: Sequence[LogColumn], sets: Sequence[PhaseSet],
    aliases: Mapping[str, list[int]],
) -> tuple[list[LogColumn], Unit | None]:  # fmt: skip
    """What "HEADER[:UNIT]" names, if this file has it. `aliases` are other names for its columns."""
    headers = [column.text for column in columns]
    wanted, spelt = roles.split_target(target, [*headers, *(each.name for each in sets)])
    unit, key = roles.named_unit(role, spelt, kinds), key_of(wanted)
    found = [[columns[index]] for index in roles.find_column(headers, wanted) or aliases.get(key, [])]
    if not wanted.isdecimal() and not any(key == key_of(header) for header in headers):
        for each in sets:
            is_part = all([column] in found for column in each.columns)
            if is_part or wanted == each.name or key in (key_of(each.stem), *each.columns[0].names):
                found = [each.columns, *(other for other in found if other[0] not in each.columns)]
    if not found and "+" in wanted:
        parts = [roles.find_column(headers, part.strip()) for part in wanted.split("+")]
        if all(len(part) == 1 for part in parts) and {"power", "current"} & set(kinds):
            found = [[columns[part[0]] for part in parts]]
    # One machine's name may head its power and its pressure.
    fitting = ([each for each in found if each[0].unit((kind,))] for kind in kinds)
    found = next(filter(None, fitting), found)
    if len(found) > 1:
        raise roles.share_name(wanted, sorted(each[0].index for each in found))
    return (found[0] if found else []), unit
