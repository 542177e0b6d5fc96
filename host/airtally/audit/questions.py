"""What only the user can decide: facts that the logs contradict, or that they cannot settle."""

from collections.abc import Iterator
from dataclasses import replace

from airtally.audit.evidence import Evidence, Watch
from airtally.audit.results import Audit, Total
from airtally.base.findings import Finding, Level, has
from airtally.monitor import MonitorResult
from airtally.monitor.arrays import mean
from airtally.system.control import SAVING_SHARES, saving_share, trim_compressor
from airtally.system.pricing import DEFAULT_HOURS, KW_W, Pricing

# Less than an ideal compressor needs for 3 bar gauge.
_LEAST_J_M3 = 150e3
# A log of idle days is all leak, so the two may be equal but for their errors.
_OVER_LOGGED = 1.1


def _logged_w(result: MonitorResult, evidence: Evidence) -> float | None:
    """The mean power of the whole room, if the log has it."""
    power_w, is_whole = result.series.power_w, len(result.compressors) >= len(evidence.site.compressors)
    if power_w is None or not is_whole or has(result.findings, "compressors_not_read"):
        return None
    return logged_w if (logged_w := mean(power_w)) > 0 else None


def impossible_flow(result: MonitorResult, evidence: Evidence) -> Finding | None:
    """More air than the logged power can make, as when a capacity has the wrong unit."""
    logged_w, demand = _logged_w(result, evidence), result.series.demand_m3_s
    if not (logged_w and demand is not None and evidence.site.compressors):
        return None
    if not mean(demand) * _LEAST_J_M3 > logged_w:
        return None
    return Finding(
        "capacity_beyond_power", Level.QUESTION, flow_m3_s=mean(demand), logged_w=logged_w,
        answers=["a capacity or a curve is wrong", "the log's unit, voltage or scale is wrong"],
        record={"file": "site.toml", "table": "compressors", "name": None, "key": "capacity"},
    )  # fmt: skip


def without_open_saving(pricing: Pricing, evidence: Evidence) -> Pricing:
    """With no share saved, if that rests on a loaded power that is in question."""
    trim, asked = trim_compressor(evidence.site), evidence.findings
    if not (trim and trim.control and has(asked, "loaded_power_in_hp")):
        return pricing
    if trim.shaft_rated and pricing.saving_share == saving_share(trim) != SAVING_SHARES[trim.control]:
        return replace(pricing.without("saving_share"), saving_share=None)
    return pricing


def open_questions(evidence: Evidence, now: Total | None) -> Iterator[Finding]:
    yield from (question for watch in evidence.watches for question in watch.questions)
    watches: list[Watch] = [watch for watch in evidence.watches if not watch.questions]
    logged_w = max((_logged_w(watch.result, evidence) or 0.0 for watch in watches), default=0.0)
    # Tags are rough, and page one says so where they exceed a log.
    if not (now and now.measures and logged_w) or now.loss.year.kwh.bound:
        return
    leak_kwh, logged_kwh = now.loss.year.kwh.value, logged_w / KW_W * DEFAULT_HOURS
    if leak_kwh > _OVER_LOGGED * logged_kwh:
        key = "specific_power" if evidence.site.specific_power or now.basis != "monitor" else "hours_per_year"
        yield Finding(
            "leak_costs_more_than_logged", Level.QUESTION, leak_kwh=leak_kwh, logged_kwh=logged_kwh,
            answers=["the specific power is lower", "the hours are fewer", "a compressor is not logged"],
            record={"file": "site.toml", "table": None, "name": None, "key": key},
        )  # fmt: skip


def without_sums_of_tags(audit: Audit) -> Audit:
    """While a phone's entry is in question. What was measured does not rest on the tags, and stays."""
    now, measured = audit.now, (row for row in audit.reconciliations if row.tested or row.monitored)
    return replace(
        audit,
        now=None if now and (now.basis == "tags" or now.tagged_zones) else now,
        zones_now={zone: pair for zone, pair in audit.zones_now.items() if pair[1]},
        reconciliations=tuple(replace(row, tagged=None, unfound=None, tags=None) for row in measured),
        search_next=None,
    )
