"""The folder's leak tests: box records and plain traces, each analysed at its zone's pressure."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np

from airtally import leaktest
from airtally.audit.evidence import Evidence, LeakTest
from airtally.audit.folder import Source
from airtally.audit.marks import PLANT, Zones, date_in, stage_in
from airtally.audit.settings import FileFacts
from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.leaktest import Conditions, LeakResult
from airtally.leaktest.inputs import checked
from airtally.readers.leak import is_record, read_record, read_trace
from airtally_core import air

_LEAST_GAUGE_PA = 50e3
# Zones tested within this share of one pressure are all stated at that one.
_SAME_PRESSURE = 0.15


@dataclass(frozen=True)
class _Read:
    """A test that is read, and not yet analysed."""

    analyse: Callable[..., LeakResult]
    conditions: Conditions
    top_pa: float
    feed: bool
    day: date | None
    instruments: str
    header: Mapping[str, Any]
    findings: tuple[Finding, ...] = ()


def read_tests(evidence: Evidence, sources: list[Source], zones: Zones, progress: Progress) -> None:
    found: list[tuple[Source, FileFacts, _Read]] = []
    for source in sources:
        facts = evidence.settings.facts_of(source.name)
        with source.reading():
            read = _record(source) if is_record(source.path) else _trace(source, facts, evidence)
            found.append((source, facts, read))
    # The records' zones first, so that a trace's name may hold one of them.
    named = {
        s.name: _zone(s, facts, r, zones) for s, facts, r in sorted(found, key=lambda f: not f[2].header)
    }
    zoned = any(named[source.name] not in (None, PLANT) for source, _, read in found if not read.feed)
    found.sort(key=lambda one: (one[2].feed, named[one[0].name] != PLANT, stage_in(one[0].name) == "after"))
    unmarked: list[int] = []
    for (source, facts, read), _ in progress.over(found):
        zone = named[source.name] or ("A machine" if read.feed else None if zoned else PLANT)
        findings = [*facts.findings, *read.findings]
        if zone == PLANT and not named[source.name]:
            findings.append(Finding("test_of_whole_plant"))
        with source.reading():
            result = read.analyse(conditions=_conditions(evidence, zone, facts, read))
            marked = facts.stage or stage_in(source.name, zone)
            stage = marked or "before"
            if not marked:
                unmarked.append(len(evidence.tests))
            day = facts.date or read.day or date_in(source.name)
            used = facts.instrument or read.instruments
            evidence.tests.append(
                LeakTest(source.name, zone, stage, day, result, used, read.header, (*findings,))
            )
            evidence.simulated |= any(finding.code == "simulated" for finding in result.findings)
    later = [index for index in unmarked if _follows_repairs(evidence.tests[index], evidence)]
    for index in later:
        test = evidence.tests[index]
        findings = (*test.findings, Finding("test_after_by_date"))
        evidence.tests[index] = replace(test, stage="after", findings=findings)


def _follows_repairs(test: LeakTest, evidence: Evidence) -> bool:
    """Whether it is later than a retest of its place, or than a repair that followed an earlier test."""
    if not (day := test.day):
        return False
    dated = [(other, other.day) for other in evidence.tests if other.day and test.zone in (other.zone, PLANT)]
    repairs = {leak.repaired for leak in evidence.leaks if test.zone in (leak.zone, PLANT)}
    return any(
        earlier < day if other.stage == "after" else any(one and earlier <= one < day for one in repairs)
        for other, earlier in dated
    )


def _zone(source: Source, facts: FileFacts, read: _Read, zones: Zones) -> str | None:
    stated = facts.zone or zones.of_folder(source.name) or read.header.get("zone")
    return zones.named(stated) if isinstance(stated, str) and stated.strip() else zones.of_name(source.name)


def _record(source: Source) -> _Read:
    header, samples = read_record(source.path)
    conditions, day = leaktest.record_conditions(header), None
    with suppress(ValueError):
        day = datetime.fromisoformat(str(header.get("started"))).date()
    # A box that was calibrated between two tests no longer errs in the same way.
    calibration: Mapping[str, Any] = header.get("calibration") or {}
    instruments = json.dumps([header.get("box_id"), calibration.get("sensors")], sort_keys=True)
    analyse, top_pa = partial(leaktest.analyse_record, header, samples), max(samples.pressure_pa, default=0)
    return _Read(analyse, conditions, top_pa, header.get("method") == "feed", day, instruments, header)


def _trace(source: Source, facts: FileFacts, evidence: Evidence) -> _Read:
    trace, table = read_trace(source.path, facts.read_options, evidence.atmosphere_pa, needs_flow=facts.feed)
    if evidence.us is None:
        evidence.us = table.units["pressure"].us
    return _Read(
        partial(leaktest.analyse_feed if facts.feed else leaktest.analyse_trace, trace),
        Conditions(),
        float(np.nanpercentile(trace.pressure_pa, 99)),
        facts.feed,
        table.start and table.start.date(),
        "",
        {},
        tuple(table.findings),
    )


def _conditions(evidence: Evidence, zone: str | None, facts: FileFacts, read: _Read) -> Conditions:
    site = evidence.site
    conditions = replace(read.conditions, volume_m3=facts.volume_m3)
    conditions = replace(conditions, atmosphere_pa=site.atmosphere_pa or conditions.atmosphere_pa)
    if zone is None:
        return checked(conditions)
    if read.feed:
        # One machine has neither its zone's volume nor its consumers, and may have a regulator of its own.
        at_pa = next((t.result.at_pressure_pa for t in evidence.tests if _is_feed_of(t, zone)), None)
        return checked(replace(conditions, at_pressure_pa=at_pa))
    _settle_pressure(evidence, zone, read.top_pa)
    place = site if zone == PLANT else site.zone(zone)
    consumers = site.consumers_in(None if zone == PLANT else zone)
    return checked(
        replace(
            conditions,
            at_pressure_pa=evidence.pressure_pa(zone),
            volume_m3=facts.volume_m3 or (place.volume_m3 if place else None),
            consumers_m3_s=sum(consumer.flow_m3_s for consumer in consumers),
        )
    )


def _is_feed_of(test: LeakTest, zone: str) -> bool:
    return test.zone == zone and test.result.method == "feed" and test.result.leak_m3_s is not None


def _settle_pressure(evidence: Evidence, zone: str, top_pa: float) -> None:
    """Where the site file gives no pressure, a zone's first test does, in round figures."""
    gauge_pa, step_pa = top_pa - evidence.atmosphere_pa, air.PSI_PA if evidence.us else 0.1 * air.BAR_PA
    if zone not in evidence.pressures_pa and _LEAST_GAUGE_PA < gauge_pa < 1e7:
        near = (known for known in evidence.pressures_pa.values() if abs(top_pa / known - 1) < _SAME_PRESSURE)
        evidence.pressures_pa[zone] = next(near, evidence.atmosphere_pa + round(gauge_pa / step_pa) * step_pa)
