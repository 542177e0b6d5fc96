"""The folder's compressor logs, through the monitor."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from airtally.app.monitor import MonitorRequest, analyse_logs
from airtally.app.site import SiteFacts
from airtally.audit.evidence import Evidence, Watch
from airtally.audit.folder import Source
from airtally.audit.marks import date_in, stage_in
from airtally.audit.settings import Stage
from airtally.base.findings import Finding, Level
from airtally.base.progress import Progress
from airtally.tables import ReadOptions


def read_logs(evidence: Evidence, sources: list[Source], site: SiteFacts, progress: Progress) -> None:
    groups: dict[tuple[Stage | None, ReadOptions], list[Source]] = {}
    for source in sources:
        facts = evidence.settings.facts_of(source.name)
        groups.setdefault((facts.stage or stage_in(source.name), facts.read_options), []).append(source)
    for ((stage, options), group), part in progress.over([*groups.items()]):
        evidence.watches += _watches(group, partial(_watch, evidence, site, stage, options, part))


def _watches(group: list[Source], watch: Callable[[list[Source]], Watch]) -> list[Watch]:
    def joined(sources: list[Source]) -> list[Watch]:
        with suppress(Exception):
            return [watch(sources)] if len(sources) > 1 else []
        return []

    if watches := joined(group):
        return watches
    # One by one, to find which file is at fault.
    for source in group:
        with source.reading():
            watches.append(watch([source]))
    good = [source for source in group if source.usable]
    return (len(good) < len(group) and joined(good)) or watches


def _watch(
    evidence: Evidence, site: SiteFacts, stage: Stage | None, options: ReadOptions, progress: Progress,
    sources: list[Source],
) -> Watch:  # fmt: skip
    outcome = analyse_logs(MonitorRequest([source.path for source in sources], site, options), progress)
    result = outcome.result
    assert result  # the reader refuses a log with no rows
    unused = {finding.subject for finding in result.findings if finding.code == "no_wanted_columns"}
    for source in sources:
        if source.path.name in unused:
            source.problem = Finding("log_has_other_columns", Level.INVALID).about(source.name)
    sources = [source for source in sources if source.usable]
    evidence.us = outcome.us if evidence.us is None else evidence.us
    named = evidence.settings.facts_of(sources[0].name).date or date_in(sources[0].name)
    moments = (result.clock.at(result.first_s), result.clock.at(result.last_s))
    first, last = (moment.date() if moment else named for moment in moments)
    repairs = [leak.repaired for leak in evidence.leaks if leak.repaired and leak.state != "found"]
    spans = bool(first and last and any(first < day < last for day in repairs))
    if stage is None and first and last:
        retests = [test.day for test in evidence.tests if test.stage == "after" and test.day]
        if any(day < first for day in repairs) or any(day <= first for day in retests):
            stage = "after"
        else:
            spans |= any(day <= last for day in retests)
    return Watch(tuple(source.name for source in sources), stage or "before", first, last, result, spans)
