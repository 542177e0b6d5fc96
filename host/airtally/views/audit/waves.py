"""The report's section on the pressure waves."""

from collections.abc import Iterator

from airtally.base.estimate import Estimate
from airtally.report import wave_text
from airtally.views import blocks as b
from airtally.views.audit.words import MOST_PLOTS, Words, places
from airtally.waves import BurstResult


def _scaled(estimate: Estimate, unit: tuple[str, float]) -> b.Figure:
    return b.Figure.of(estimate.scaled(1 / unit[1]), unit[0])


def waves(words: Words) -> Iterator[b.Block]:
    for number, wave in enumerate(words.audit.evidence.waves):
        result, word = wave.result, b.Word(wave.result.verdict, wave.result.verdict)
        length_unit = wave_text.length_unit(bool(words.display.us))
        rows: list[tuple[str, str | b.Figure]] = [("Files", places(wave.files, 6))]
        if isinstance(result, BurstResult):
            yield b.Heading("Where a burst started", word)
            place = result.position_m and _scaled(result.position_m, length_unit)
            rows.append(
                ("Between the transducers", f"{result.length_m / length_unit[1]:,.4g} {length_unit[0]}")
            )
            rows.append(("From the first", place or wave_text.headline(result)))
        else:
            yield b.Heading(f"Wave speed of {result.line.name or 'a line'}", word)
            figures = wave_text.line_rows(result, bool(words.display.us))
            rows += [(label, _scaled(estimate, unit)) for label, estimate, unit in figures if estimate]
        yield b.Facts(rows)
        if number < MOST_PLOTS:
            yield b.Plot("waves", result, "The two pressures against time")
        if notes := [*result.warnings, *words.said(wave.findings)]:
            yield b.Items(notes)
