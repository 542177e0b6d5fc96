"""A line's figures, a table of pipes, and a burst's position."""

from collections.abc import Iterator, Sequence

from airtally.app.waves import WaveOutcome
from airtally.tables import Sheet
from airtally.views import blocks as b
from airtally.views.display import Display, Measure
from airtally.waves import BurstResult, Delay, LineResult

_FIGURES: tuple[tuple[str, str, Measure], ...] = (
    ("Delay", "delay_s", "delay"),
    ("Wave speed", "speed_m_s", "speed"),
    ("Reduced E", "reduced_modulus_pa", "modulus"),
    ("Pipe's E", "pipe_modulus_pa", "modulus"),
)


def view(outcome: WaveOutcome[LineResult] | WaveOutcome[BurstResult], display: Display) -> b.View:
    result = outcome.result

    def blocks() -> Iterator[b.Block]:
        rows = _line_rows(result, display) if isinstance(result, LineResult) else _burst_rows(result, display)
        yield b.Facts([*rows, ("Verdict", result.verdict)])

    return b.View(display, outcome.findings, result.as_json, blocks, result.verdict != "invalid")


def pipes_view(pipes: Sequence[WaveOutcome[LineResult]], sheet: Sheet, display: Display) -> b.View:
    """One column a pipe."""
    display = display.like(any(unit.us for unit in sheet.units.values()))
    results, findings = [pipe.result for pipe in pipes], list(sheet.findings)
    for pipe in pipes:
        name = pipe.result.line.name
        findings += [it.about(f"{name}: {it.subject}" if it.subject else name) for it in pipe.findings]

    def data() -> dict[str, object]:
        each = [{"name": p.result.line.name, **p.result.as_json(), "warnings": p.findings} for p in pipes]
        return {"pipes": each}

    def blocks() -> Iterator[b.Block]:
        used = (f"{len(one.records) - len(one.left_out)} of {len(one.records)}" for one in results)
        rows: list[list[b.Cell]] = [["Repeats used", *used]]
        for label, name, measure in _FIGURES:
            cells = (display.figure(measure, it) if (it := getattr(one, name)) else "-" for one in results)
            rows.append([f"{label}, {display.unit(measure)[0]}", *cells])
        rows.append(["Verdict", *(one.verdict for one in results)])
        yield b.Listing([b.Column("With 95% intervals"), *(b.Column(one.line.name) for one in results)], rows)

    return b.View(display, findings, data, blocks, all(one.verdict != "invalid" for one in results))


def line_figures(result: LineResult, display: Display) -> Iterator[tuple[str, b.Figure]]:
    for label, name, measure in _FIGURES:
        if estimate := getattr(result, name):
            yield label, display.figure(measure, estimate)


def headline(result: LineResult | BurstResult, display: Display) -> str:
    if isinstance(result, LineResult):
        speed = result.speed_m_s
        return f"Wave speed {display.figure('speed', speed).in_full}" if speed else "No wave speed"
    if result.position_m:
        return f"Burst at {display.figure('length', result.position_m).in_full} from p1"
    return f"Outside the span, on {result.outside}'s side" if result.outside else "No position"


def _match(record: Delay) -> str:
    if not (record.delay_s and record.window_s):
        return "no delay"
    return f"correlation {record.peak:.2f} from {record.window_s[0]:.4f} s to {record.window_s[1]:.4f} s"


def _line_rows(result: LineResult, display: Display) -> Iterator[tuple[str, str | b.Figure]]:
    yield from line_figures(result, display)
    for number, record in enumerate(result.records):
        if len(result.records) > 1:
            delay = f"{display.figure('delay', record.delay_s).short}, " if record.delay_s else ""
            left_out = "; left out" if number in result.left_out else ""
            yield f"Repeat {number + 1}", f"{record.signals.name}: {delay}{_match(record)}{left_out}"
        elif record.delay_s:
            yield "Match", _match(record)


def _burst_rows(result: BurstResult, display: Display) -> Iterator[tuple[str, str | b.Figure]]:
    record = result.record
    yield "Result", headline(result, display)
    if record.delay_s and record.heights_pa and record.arrivals_s:
        yield "Delay", display.figure("delay", record.delay_s)
        yield "Wave speed", display.figure("speed", result.speed_m_s)
        for name, height_pa, time_s in zip(("p1", "p2"), record.heights_pa, record.arrivals_s, strict=True):
            size = display.figure("drop", abs(height_pa))
            yield f"At {name}", f"a {'drop' if height_pa < 0 else 'rise'} of {size} at {time_s:.3f} s"
        yield "Match", _match(record)
    if record.tones_hz:
        yield "Taken out", ", ".join(f"{tone:.0f}" for tone in record.tones_hz) + " Hz (hum, pulsation)"
