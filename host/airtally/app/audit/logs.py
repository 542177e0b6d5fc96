"""The folder's compressor logs, through the monitor."""

from contextlib import suppress

from airtally.audit.evidence import Evidence, Watch
from airtally.audit.folder import Source
from airtally.audit.marks import date_in, stage_in
from airtally.audit.settings import Stage
from airtally.base.findings import Finding, Level
from airtally.base.progress import Progress
from airtally.readers.logs import Request, analyse_files
from airtally.tables import ReadOptions


def read_logs(evidence: Evidence, sources: list[Source], progress: Progress) -> None:
    groups: dict[tuple[Stage | None, ReadOptions], list[Source]] = {}
    for source in sources:
        facts = evidence.settings.facts_of(source.name)
        groups.setdefault((facts.stage or stage_in(source.name), facts.read_options), []).append(source)
    for ((stage, options), group), _ in progress.over([*groups.items()]):
        watches = _joined(evidence, group, stage, options)
        if not watches:
            # One by one, to find which file is at fault.
            for source in group:
                with source.reading():
                    watches.append(_watch(evidence, [source], stage, options))
            good = [source for source in group if source.usable]
            watches = (len(good) < len(group) and _joined(evidence, good, stage, options)) or watches
        evidence.watches += watches


def _joined(
    evidence: Evidence, sources: list[Source], stage: Stage | None, options: ReadOptions
) -> list[Watch]:
    if len(sources) > 1:
        with suppress(Exception):
            return [_watch(evidence, sources, stage, options)]
    return []


def _watch(evidence: Evidence, sources: list[Source], stage: Stage | None, options: ReadOptions) -> Watch:
    result, us = analyse_files([source.path for source in sources], Request(evidence.site, options))
    for source in sources:
        if any(text.startswith(f"{source.path.name}: It has none") for text in result.warnings):
            source.problem = Finding("log_has_other_columns", Level.INVALID).about(source.name)
    sources = [source for source in sources if source.usable]
    evidence.us = us if evidence.us is None else evidence.us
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
