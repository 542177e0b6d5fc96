"""The folder's survey sheets as one list of leaks."""

from collections.abc import Hashable
from dataclasses import replace

from airtally.app.survey import read_leaks
from airtally.audit.evidence import Evidence
from airtally.audit.folder import Source
from airtally.audit.marks import PLANT, Zones
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.survey import Leak

_STAGES = {"found": 0, "repaired": 1, "retested": 2}


def read_surveys(evidence: Evidence, sources: list[Source], zones: Zones) -> None:
    """A leak that stands twice, as it does in a sheet and in that sheet's export, is counted once."""
    kept: dict[Hashable, list[Leak]] = {}
    repeated: list[str] = []
    for source in sorted(sources, key=lambda source: source.path.stem.lower() != "survey"):
        own: dict[Hashable, list[Leak]] = {}
        for leak in _sheet(evidence, source):
            zone = zones.named(leak.zone) if leak.zone.strip() else ""
            leak = replace(leak, zone="" if zone == PLANT else zone)
            rows = own.setdefault(_identity(leak), [])
            if leak.tag and rows and replace(rows[0], row=leak.row) == leak:
                repeated.append(leak.label)
            else:
                rows.append(leak)
        for key, rows in own.items():
            if key in kept:
                repeated.append(rows[0].label)
            if key not in kept or _STAGES[rows[0].state] > _STAGES[kept[key][0].state]:
                kept[key] = rows
    evidence.leaks = [leak for rows in kept.values() for leak in rows]
    if repeated:
        evidence.survey_findings.append(Finding("leaks_written_twice", tags=[*dict.fromkeys(repeated)]))


def _identity(leak: Leak) -> Hashable:
    if leak.tag:
        return leak.tag.strip().casefold(), leak.zone
    readings = (leak.db, leak.dial, leak.diameter_m, leak.bag_m3, leak.fill_s, leak.flow_m3_s)
    return (
        leak.zone,
        leak.location,
        leak.description,
        leak.size,
        *(f"{reading or 0:.4g}" for reading in readings),
    )


def _sheet(evidence: Evidence, source: Source) -> list[Leak]:
    with source.reading():
        options = evidence.settings.facts_of(source.name).read_options
        charts = [
            each.identity
            for each in evidence.sources
            if each.kind == "settings" and each.path.suffix != ".toml"
        ]
        sheet = evidence.memory.recall(
            ("survey", source.identity, evidence.settings.chart, charts, options, evidence.atmosphere_pa),
            lambda: read_leaks(source.path, evidence.chart, options, evidence.atmosphere_pa),
        )
        placed = any(leak.tag or leak.location or leak.zone or leak.description for leak in sheet.leaks)
        if sheet.leaks and not placed and "survey" not in source.name.lower():
            # A log of a flowmeter would pass for thousands of estimated leaks.
            raise InputError(
                "It has no tags or locations, so it is not taken for a survey. A leak test goes in records, "
                'a compressor log in logs; a survey needs "survey" in its name.'
            )
        if sheet.leaks:
            evidence.survey_findings += map(source.named_in, sheet.findings)
            evidence.us = sheet.us if evidence.us is None else evidence.us
        else:
            source.remark = Finding("survey_blank")
        return sheet.leaks
    return []
