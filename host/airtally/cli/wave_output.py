"""Print a line's figures, a table of pipes, or a burst's position."""

from collections.abc import Sequence

import click

from airtally.cli.old import print_rows, print_warnings
from airtally.display import Display
from airtally.report import wave_text
from airtally.report.wave_text import MILLISECONDS, figures, with_interval
from airtally.waves import BurstResult, Delay, LineResult


def _found(record: Delay) -> str:
    if not (record.delay_s and record.window_s):
        return "no delay"
    start_s, end_s = record.window_s
    return f"correlation {record.peak:.2f} from {start_s:.4f} s to {end_s:.4f} s"


def print_line(result: LineResult, us: bool) -> None:
    rows = [
        (name, with_interval(value, unit)) for name, value, unit in wave_text.line_rows(result, us) if value
    ]
    for number, record in enumerate(result.records):
        text = _found(record)
        if len(result.records) > 1:
            delay = f"{figures(record.delay_s, 1e-3)[0]} ms, " if record.delay_s else ""
            text = f"{record.signals.name}: {delay}{text}{'; left out' if number in result.left_out else ''}"
            rows.append((f"Repeat {number + 1}", text))
        elif record.delay_s:
            rows.append(("Match", text))
    print_rows([*rows, ("Verdict", result.verdict)])
    print_warnings(result.warnings)


def print_pipes(results: Sequence[LineResult], warnings: Sequence[str], us: bool) -> None:
    """One column a pipe."""
    columns = [["", "Repeats used"]]
    columns[0] += [
        text
        for name, _, unit in wave_text.line_rows(results[0], us)
        for text in (f"{name}, {unit[0]}", "  95% interval")
    ]
    columns[0].append("Verdict")
    for result in results:
        column = [result.line.name, f"{len(result.records) - len(result.left_out)} of {len(result.records)}"]
        for _, value, unit in wave_text.line_rows(result, us):
            middle, *ends = figures(value, unit[1]) if value else ["-"]
            column += [middle, " to ".join(ends)]
        columns.append([*column, result.verdict])
    widths = [max(map(len, column)) for column in columns]
    for label, *cells in zip(*columns, strict=True):
        text = "   ".join(cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        print_rows([(label.ljust(widths[0]), text)])
    if warnings:
        click.echo()
    print_warnings(warnings)


def print_burst(result: BurstResult, us: bool) -> None:
    record = result.record
    rows = [("Result", wave_text.headline(result, us))]
    if record.delay_s and record.heights_pa and record.arrivals_s:
        rows.append(("Delay", with_interval(record.delay_s, MILLISECONDS)))
        rows.append(("Wave speed", with_interval(result.speed_m_s, wave_text.speed_unit(us))))
        for name, height_pa, time_s in zip(("p1", "p2"), record.heights_pa, record.arrivals_s, strict=True):
            size = Display(us).pressure_drop(abs(height_pa))
            rows.append(
                (f"At {name}", f"a {'drop' if height_pa < 0 else 'rise'} of {size} at {time_s:.3f} s")
            )
        rows.append(("Match", _found(record)))
    if record.tones_hz:
        rows.append(
            ("Taken out", ", ".join(f"{tone:.0f}" for tone in record.tones_hz) + " Hz (hum, pulsation)")
        )
    print_rows([*rows, ("Verdict", result.verdict)])
    print_warnings(result.warnings)
