"""The folder's pressure waves. Records of one line are repeats, and each burst stands alone."""

from dataclasses import replace
from functools import partial

from airtally.app.waves import WaveRecord, WaveRequest, burst_from, line_from, read_pipes, read_record
from airtally.audit.evidence import Evidence, WaveTest
from airtally.audit.folder import Source
from airtally.base.errors import InputError
from airtally.base.findings import Finding, Level
from airtally.base.progress import Progress


def read_waves(evidence: Evidence, sources: list[Source], progress: Progress) -> None:
    sheets = [source for source in sources if source.path.stem.lower() == "pipes"]
    listed: dict[str, WaveRequest] = {}
    for sheet in sheets:
        with sheet.reading():
            fluid = evidence.settings.facts_of(sheet.name).fluid or "water"
            pipes, _ = read_pipes(sheet.path, WaveRequest(fluid=fluid))
            listed |= {str(path): line for line, paths in pipes for path in paths}
    lines: dict[WaveRequest, list[tuple[Source, WaveRecord]]] = {}
    for source, part in progress.over([source for source in sources if source not in sheets]):
        facts, line = evidence.settings.facts_of(source.name), listed.get(str(source.path))
        with source.reading():
            reading = WaveRequest(read_options=facts.read_options, atmosphere_pa=evidence.atmosphere_pa)
            record = evidence.memory.recall(
                ("wave", source.identity, reading), partial(read_record, source.path, reading, part)
            )
            record = replace(record, findings=[*facts.findings, *record.findings])
            evidence.simulated |= record.simulated
            stated_m = line.length_m if line else facts.length_m or record.length_m
            guessed = [] if stated_m else [Finding("span_guessed", Level.CAUTION)]
            length_m = stated_m or _pipe_length_m(evidence, source)
            fluid = facts.fluid or ("air" if record.from_box else "water")
            request = WaveRequest(
                length_m, facts.bore_m, facts.wall_m, fluid, facts.temperature_k, facts.line
            )
            if line or facts.wave == "speed":
                record = replace(record, findings=[*record.findings, *guessed])
                request = line or request
                request.line()  # so that impossible sizes are put down to this file
                lines.setdefault(request, []).append((source, record))
                continue
            request = replace(request, speed_m_s=facts.speed_m_s)
            burst = evidence.memory.recall(
                ("burst", source.identity, reading, facts, request), partial(burst_from, record, request)
            )
            result = replace(burst.result, findings=(*burst.result.findings, *guessed))
            evidence.waves.append(WaveTest((source.name,), result, tuple(burst.reading)))
    for line, repeats in lines.items():
        with repeats[0][0].reading():
            inputs = [(s.identity, evidence.settings.facts_of(s.name), r.findings) for s, r in repeats]
            found = evidence.memory.recall(
                ("line", inputs, evidence.atmosphere_pa, line),
                partial(line_from, [record for _, record in repeats], line),
            )
            files = tuple(source.name for source, _ in repeats)
            evidence.waves.append(WaveTest(files, found.result, tuple(found.reading)))


def _pipe_length_m(evidence: Evidence, source: Source) -> float:
    if evidence.site.pipe is None:
        raise InputError.of("span_unknown", name=source.name)
    return evidence.site.pipe.length_m
