"""An audit's values as the report's figures and words."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from airtally.audit import Audit
from airtally.audit.amounts import Loss
from airtally.audit.marks import PLANT
from airtally.audit.results import Proof
from airtally.base.budget import Budget
from airtally.display import Display
from airtally.views.blocks import Column, Figure, Word
from airtally.views.words import plain

# The commands' messages name flags. In an audit, these keys do the same.
_KEYS = {
    "--hours": "hours_per_year in site.toml",
    "--price": "price_per_kwh in site.toml",
    "--specific-power": "specific_power in site.toml",
    "--control": "the compressor's control in site.toml",
    "--pressure": "pressure in site.toml",
    "--volume": "volume in site.toml",
    "--chart daniel": 'The chart "daniel", set in audit.toml,',
    "--chart": "chart in audit.toml",
    " (--site)": "",
    "--temperature or --speed": "its temperature or speed in audit.toml",
}
_FILE_FLAG = re.compile(
    r"--(column|sheet|date-order|decimal|separator|encoding|header-row|step|temperature|speed)\b"
)
_COLUMN_EXAMPLE = re.compile(r"--column (\w+=\d+:\w+)")


def for_audit(message: str) -> str:
    """
    >>> for_audit("Give --hours if it is not.")
    'Give hours_per_year in site.toml if it is not.'
    >>> for_audit("Name it, as in --column p1=2:barg.").partition("audit.toml, ")[2]
    'as in column = ["p1=2:barg"].'
    """
    for flag, key in _KEYS.items():
        message = message.replace(flag, key)
    if _FILE_FLAG.search(message):
        columns = ", ".join(f'"{column}"' for column in _COLUMN_EXAMPLE.findall(message))
        example = f", as in column = [{columns}]" if columns else ""
        message += f" In an audit, such flags are keys under [[files]] in audit.toml{example}."
    return message


def listed(names: Sequence[str], most: int = 4) -> str:
    """
    >>> listed(["A", "B", "C"]), listed(["A", "B", "C"], most=1)
    ('A, B and C', 'A and 2 more')
    """
    shown = ["the whole plant" if name == PLANT else plain(name, 50) for name in names[:most]] + [
        f"{len(names) - most:,} more"
    ] * (len(names) > most)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def change_word(proof: Proof) -> Word:
    if proof.doubts:
        return Word("Not proven", "doubtful")
    words = {
        "saved": Word("Proven", "good"),
        "unclear": Word("Within the doubt", "doubtful"),
        "worse": Word("Leaks grew", "invalid"),
    }
    return words[proof.change]


class Words:
    def __init__(self, audit: Audit, us: bool) -> None:
        self.audit, self.us = audit, us
        self.display = Display(us, audit.evidence.atmosphere_pa)
        pricing = audit.pricing
        self.currency = plain(pricing.currency, 12)
        self.priced = pricing.price_per_kwh is not None or pricing.price_per_m3 is not None
        self.flow_unit = self.display.flow_unit[0]
        self.worth_unit = f"{self.currency if self.priced else 'kWh'} a year".strip()

    @staticmethod
    def figure(amount: Budget, unit: str, factor: float = 1.0) -> Figure:
        return Figure.of(amount.estimate.scaled(1 / factor), unit, amount.bound)

    def air(self, flow_m3_s: Budget) -> Figure:
        return self.figure(flow_m3_s, *self.display.flow_unit)

    def flow(self, loss: Loss) -> Figure:
        return self.air(loss.flow_m3_s)

    def cost(self, loss: Loss) -> Figure:
        """In money, or in energy if there is no price."""
        return self.figure(loss.year.cost or loss.year.kwh, self.worth_unit)

    def energy(self, loss: Loss) -> Figure:
        return self.figure(loss.year.kwh, "kWh a year")

    def saving(self, loss: Loss, what: Literal["worth", "energy"] = "worth") -> Figure | None:
        """What stopping it saves. With the compressor's control unknown, that is at most what it costs."""
        year, as_money = loss.year, what == "worth" and self.priced
        saving, whole = (year.saving, year.cost) if as_money else (year.saving_kwh, year.kwh)
        unit = self.worth_unit if as_money else "kWh a year"
        if saving:
            return self.figure(saving, unit)
        if whole is None or whole.bound == "at least" or (whole.sign <= 0 and not whole.bound):
            return None
        return self.figure(replace(whole, bound="at most"), unit)

    def flow_column(self, title: str) -> Column:
        return Column(title, self.flow_unit)

    def worth_column(self, title: str) -> Column:
        return Column(title, self.worth_unit)

    def pressure(self, absolute_pa: float | None) -> str:
        return self.display.pressure(absolute_pa) if absolute_pa else ""
