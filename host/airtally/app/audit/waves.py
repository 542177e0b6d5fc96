"""The folder's pressure waves. Records of one line are repeats, and each burst stands alone."""

from dataclasses import replace
from typing import Any

from airtally.audit.evidence import Evidence, WaveTest
from airtally.audit.folder import SETTINGS, Source
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.box import capture_file
from airtally.readers.waves import read_pipes, read_signals
from airtally.waves import Line, Signals, locate_burst, measure_line
from airtally_core import record

_GUESSED = (
    "The transducers are taken to be at the two ends of the site file's [pipe]. If they were, confirm it "
    f"with their length in {SETTINGS}."
)


def read_waves(evidence: Evidence, sources: list[Source], progress: Progress) -> None:
    sheets = [source for source in sources if source.path.stem.lower() == "pipes"]
    listed: dict[str, Line] = {}
    for sheet in sheets:
        with sheet.reading():
            blank = dict.fromkeys(("length_m", "bore_m", "wall_m"))
            fluid = evidence.settings.facts_of(sheet.name).fluid or "water"
            pipes, _, _ = read_pipes(sheet.path, {**blank, "fluid": fluid})
            listed |= {str(path): line for line, paths in pipes for path in paths}
    lines: dict[Line, list[tuple[Source, Signals, list[Finding]]]] = {}
    for source, _ in progress.over([source for source in sources if source not in sheets]):
        facts = evidence.settings.facts_of(source.name)
        with source.reading():
            signals, notes = read_signals(source.path, facts.read_options, evidence.atmosphere_pa)
            header, line = _capture_header(source), listed.get(str(source.path))
            evidence.simulated |= str(header.get("board")).startswith("simulated")
            stated_m = line.length_m if line else facts.length_m or header.get("length_m")
            length_m = stated_m or _pipe_length_m(evidence, source)
            notes = [
                *facts.findings,
                *(Finding("reading", message=text) for text in (*notes, *[_GUESSED] * (not stated_m))),
            ]
            if line or facts.wave == "speed":
                fluid = facts.fluid or ("air" if header else "water")
                line = line or Line(
                    length_m, facts.bore_m, facts.wall_m, fluid, facts.temperature_k, facts.line
                )
                lines.setdefault(line, []).append((source, signals, notes))
                continue
            burst = locate_burst(
                signals, length_m, speed_m_s=facts.speed_m_s, temperature_k=facts.temperature_k
            )
            if burst.verdict == "good" and not stated_m:
                burst = replace(burst, verdict="doubtful")
            evidence.waves.append(WaveTest((source.name,), burst, tuple(notes)))
    for line, records in lines.items():
        with records[0][0].reading():
            result = measure_line([signals for _, signals, _ in records], line)
            said = dict.fromkeys(note for _, _, notes in records for note in notes)
            evidence.waves.append(WaveTest(tuple(source.name for source, _, _ in records), result, (*said,)))


def _capture_header(source: Source) -> dict[str, Any]:
    """Empty for a table."""
    is_capture = source.path.suffix.lower() == record.CAPTURE_SUFFIX
    return capture_file.decode(source.path.read_bytes())[0] if is_capture else {}


def _pipe_length_m(evidence: Evidence, source: Source) -> float:
    if evidence.site.pipe is None:
        raise InputError(
            f"The length of pipe between its transducers is not known. Give it in {SETTINGS}: "
            f'under [[files]], name = "{source.name}" and length = "320 m".'
        )
    return evidence.site.pipe.length_m
