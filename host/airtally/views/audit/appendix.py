"""The report's last sections: instruments, assumptions, input files and the sign-off."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from airtally.base.budget import RECTANGULAR
from airtally.leaktest import Instruments, record_conditions
from airtally.views import blocks as b
from airtally.views.audit.words import Words
from airtally.views.display import figure
from airtally.views.words import counted

_CALIBRATION_DAYS = 366
_KINDS = {
    "settings": "settings", "test": "leak test", "survey": "survey", "log": "log", "wave": "wave record",
    "photo": "photo", "phone": "phone entries", "history": "history", "other": "",
}  # fmt: skip


def days_of(words: Words) -> list[date]:
    """On which any leakage was measured, in order."""
    evidence = words.audit.evidence
    days = {test.day for test in evidence.tests} | {leak.found for leak in evidence.leaks}
    watches = [watch for watch in evidence.watches if watch.result.year]
    days |= {day for watch in watches for day in (watch.first_day, watch.last_day)}
    return sorted(day for day in days if day)


def _limits(instruments: Instruments, words: Words) -> str:
    offset = words.display.figure("drop", instruments.pressure_offset_u_pa / RECTANGULAR)
    return (
        f"flow ±{instruments.flow_gain_u_rel / RECTANGULAR:.1%}, "
        f"pressure ±{instruments.pressure_gain_u_rel / RECTANGULAR:.1%} and ±{offset}"
    )


def _calibrated(day: date | None, last_used: date | None) -> b.Cell:
    if day is None:
        return b.Word("not stated", "doubtful")
    if last_used and (last_used - day).days > _CALIBRATION_DAYS:
        return b.Word(f"{day}, over a year before its use", "doubtful")
    return str(day)


def instruments(words: Words) -> Iterator[b.Block]:
    evidence, last = words.audit.evidence, max(days_of(words), default=None)
    rows: list[list[b.Cell]] = []
    for key in dict.fromkeys((test.instruments, bool(test.header)) for test in evidence.tests):
        tests = [test for test in evidence.tests if (test.instruments, bool(test.header)) == key]
        used, header = counted(len(tests), "test"), tests[0].header
        if not header:
            name = b.Text(key[0] or "The logger of the plain traces", used)
            rows.append([name, "", f"assumed: {_limits(Instruments(), words)}", _calibrated(None, None)])
            continue
        stated: Mapping[str, Any] = header.get("instruments") or {}
        day = None
        with suppress(ValueError):
            day = date.fromisoformat(str(stated.get("calibrated"))[:10])
        name = b.Text(
            f"airtally box ({header.get('board')})", f"{used}, firmware {header.get('firmware_hash')!s:.12}"
        )
        limits = _limits(record_conditions(header).instruments, words)
        when = _calibrated(day, max((test.day for test in tests if test.day), default=None))
        rows.append([name, str(header.get("box_id") or ""), limits, when])
    rows += [
        [one.name, one.serial, one.accuracy, _calibrated(one.calibrated, last)]
        for one in evidence.settings.instruments
    ]
    if rows:
        columns = [
            b.Column("Instrument", width=1.4),
            b.Column("Serial", width=0.6),
            b.Column("Accuracy", width=1.6),
            b.Column("Calibrated", width=0.8),
        ]
        yield b.Listing(columns, rows).filled()


def assumptions(words: Words) -> Iterator[b.Block]:
    audit, display = words.audit, words.display
    pricing, site, currency = audit.pricing, audit.evidence.site, display.currency
    unit, size = display.unit("specific_power")
    (volume, volume_m3), (drop, drop_pa) = display.unit("volume"), display.unit("drop")
    price_of_air = pricing.price_per_m3 and pricing.price_per_m3 * 1000 * volume_m3
    rates = (
        ("Hours a year under pressure", pricing.hours_per_year, ""),
        *((f"Hours a year in {zone.name}", zone.hours_per_year, "") for zone in site.zones),
        ("Specific power", round(pricing.specific_power_j_m3 / size, 2), unit),
        ("Price of a kWh", pricing.price_per_kwh if pricing.price_per_m3 is None else None, currency),
        (f"Price of 1,000 {volume} of air", price_of_air, currency),
        ("Demand charge, a kW each month", pricing.demand_charge_per_kw_month or None, currency),
        ("CO2 for a kWh", pricing.co2_kg_per_kwh, "kg"),
        ("Atmosphere", round(audit.evidence.atmosphere_pa / drop_pa, 3), f"{drop} absolute"),
    )
    rows: list[tuple[str, str | b.Figure]] = [
        (label, f"{rate:,.6g} {symbol}") for label, rate, symbol in rates if rate is not None
    ]
    for consumer in site.consumers:
        where = f" in {consumer.zone}" if consumer.zone else ""
        rows.append((f"Consumer: {consumer.name}", f"{display.flow(consumer.flow_m3_s)}{where}"))
    if audit.now and not audit.cost_is_open and (co2 := audit.now.loss.year.co2_kg):
        rows.append(("CO2 from the leaks on page one", figure(co2.estimate, "kg a year", co2.bound)))
    yield b.Facts(rows)
    notes = [
        *words.said((*audit.assumed, *audit.findings)),
        f"Flows are air at {'14.5 psia and 68 °F' if display.us else '100 kPa and 20 °C'}.",
        "Ranges are 95% intervals, from the uncertainty of the flow.",
        "Whatever drew air during a test or an idle period, and is no declared consumer, counts as leak.",
    ]
    pressures = (site.pressure, *(zone.pressure for zone in site.zones))
    if any(pressure and not pressure.unit.reference for pressure in pressures):
        notes.append("A pressure in the site file that is marked neither way is read as gauge.")
    if any(zone.hours_per_year is not None for zone in site.zones):
        notes.append("A figure for the whole plant at once takes the site's hours, whatever a zone's are.")
    yield b.Items(notes)
    if audit.evidence.settings.notes:
        yield b.Heading("The auditor's notes")
        yield from (b.Paragraph(line) for line in audit.evidence.settings.notes.splitlines() if line.strip())


def inputs(words: Words) -> Iterator[b.Block]:
    audit = words.audit
    if not audit.evidence.sources:
        return
    problems = words.said(source.problem for source in audit.evidence.sources if source.problem)
    yield from (b.Paragraph(problem, "alert") for problem in problems)
    yield b.Paragraph(
        "Every figure is worked out afresh from these files. A file with the same hash is unchanged."
    )
    rows: list[list[b.Cell]] = [
        [
            b.Text(
                source.name,
                "Could not be used."
                if source.problem
                else "".join(words.said(filter(None, [source.remark]))),
            ),
            _KINDS[source.kind],
            b.Code(source.sha256),
        ]
        for source in audit.evidence.sources
    ]
    yield b.Listing([b.Column("File", width=1), b.Column("Kind"), b.Column("SHA-256")], rows).filled()


def sign_off(words: Words) -> Iterator[b.Block]:
    settings = words.audit.evidence.settings
    yield b.Signatures(
        [("Audited by", settings.auditor), ("Checked by", ""), ("Accepted for", settings.client)]
    )
