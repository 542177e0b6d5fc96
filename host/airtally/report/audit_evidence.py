"""The report's sections on each measurement: the tests, the logs, the waves and the budgets."""

import io
from collections.abc import Callable, Iterator

from airtally.audit.evidence import LeakTest
from airtally.audit.measures import VISIT_DAYS, flow_of, from_watch, is_doubtful
from airtally.base.estimate import Estimate
from airtally.report import leak_plot, monitor_plot, wave_plot, wave_text
from airtally.report.audit_words import Words, for_audit, listed
from airtally.views import blocks as b
from airtally.waves import BurstResult

MOST_PLOTS = 40
_MOST_ALARMS = 30
_METHODS = {
    "bleed": "Measured bleed",
    "orifice": "Bleed through an orifice",
    "decay": "Plain decay",
    "feed": "Flow fed to one machine",
}


def _plot(draw: Callable[[io.BytesIO], None], description: str) -> b.Block:
    file = io.BytesIO()
    try:
        draw(file)
    except (ValueError, OverflowError):
        return b.Paragraph("Its readings cannot be drawn.", "small")
    return b.Picture(file.getvalue(), "png", description)


def _scaled(estimate: Estimate, unit: tuple[str, float]) -> b.Figure:
    return b.Figure.of(estimate.scaled(1 / unit[1]), unit[0])


def _verdict(test: LeakTest) -> b.Word:
    result = test.result
    if result.upper_bound and result.verdict != "invalid" and not is_doubtful(result):
        return b.Word("upper limit", "doubtful")
    return b.Word(result.verdict, result.verdict)


def _title(test: LeakTest) -> str:
    return ", ".join(filter(None, (test.zone or "No zone", test.stage, str(test.day or ""))))


def in_order(words: Words) -> list[LeakTest]:
    tests = words.audit.evidence.tests
    return sorted(tests, key=lambda t: (t.zone is None, t.zone, t.stage == "after", str(t.day or ""), t.file))


def leak_tests(words: Words) -> Iterator[b.Block]:
    if not (found := in_order(words)):
        return
    used = {file for measure in words.audit.measures for file in measure.files}
    rows: list[list[b.Cell]] = []
    for test in found:
        flow = flow_of(test.result)
        leak, at = (
            (words.air(flow), words.pressure(test.result.at_pressure_pa)) if flow else ("no figure", "")
        )
        rows.append(
            [b.Text(_title(test), test.file), leak, at, _verdict(test), "yes" if test.file in used else "no"]
        )
    titles = map(b.Column, ("At", "Verdict", "Counted"))
    yield b.Listing([b.Column("Test", width=1), words.flow_column("Leak"), *titles], rows).filled()
    if len(used & {test.file for test in found}) < len(found) or len(found) > len(words.audit.measures):
        yield b.Paragraph(
            f"A zone's tests within {VISIT_DAYS} days of its latest at that stage are repeats, and are "
            "averaged. A doubtful one counts only where there is no good one.",
            "small",
        )
    for number, test in enumerate(found):
        yield b.Heading(_title(test), _verdict(test))
        yield from _test(words, test, drawn=number < MOST_PLOTS)


def _test(words: Words, test: LeakTest, drawn: bool) -> Iterator[b.Block]:
    result, display = test.result, words.display
    rows: list[tuple[str, str | b.Figure]] = [("File", test.file), ("Method", _METHODS[result.method])]
    if flow := flow_of(result):
        rows.append((f"Leak at {words.pressure(result.at_pressure_pa)}", words.air(flow)))
        if result.consumers_m3_s:
            rows.append(("Consumers taken off", display.flow(result.consumers_m3_s)))
        if result.volume_m3:
            label = "Volume, as declared" if result.method == "decay" else "Volume"
            rows.append((label, _scaled(result.volume_m3, display.volume_unit)))
    elif result.decay_pa_s is not None and result.verdict != "invalid":
        rows.append(("Pressure falls by", f"{display.pressure_drop(60 * result.decay_pa_s)}/min"))
    yield b.Facts(rows)
    if result.curve and drawn:
        yield _plot(
            lambda file: leak_plot.save_plot(result, file, us=words.us, compact=True),
            f"Pressure against time: {_title(test)}",
        )
    # The banner already says so.
    simulated = {finding.message for finding in result.findings if finding.code == "simulated"}
    if notes := [for_audit(note) for note in (*result.warnings, *test.notes) if note not in simulated]:
        yield b.Items(notes)


def monitoring(words: Words) -> Iterator[b.Block]:
    audit = words.audit
    for watch in sorted(audit.evidence.watches, key=lambda watch: watch.stage == "after"):
        result, clock = watch.result, watch.result.clock
        yield b.Heading(f"{clock.label(result.first_s)} to {clock.label(result.last_s)}, {watch.stage}")
        rows: list[tuple[str, str | b.Figure]] = [("Files", listed(watch.files, 6))]
        if measure := from_watch(watch, audit.evidence, audit.pricing):
            at = f" at {words.pressure(measure.at_pressure_pa)}" if measure.at_pressure_pa else ""
            rows.append((f"Leak{at}", words.flow(measure.loss)))
            if result.share_of_air and not measure.loss.flow_m3_s.bound:
                rows.append(("Share of the air made", f"about {result.share_of_air:.0%}"))
        else:
            rows.append(("Leak", "no figure"))
        if result.energy_kwh:
            rows.append(("Energy used while logging", b.Figure.rough(result.energy_kwh, "kWh", 3)))
        rows.append(("Idle periods found", b.Figure(len(result.idle))))
        yield b.Facts(rows)
        yield _plot(
            lambda file, result=result: monitor_plot.save_plot(result, file, us=words.us, compact=True),
            "The compressors' log against time",
        )
        if result.alarms:
            alarms = [
                [clock.label(one.time_s), one.kind, one.message] for one in result.alarms[-_MOST_ALARMS:]
            ]
            yield b.Listing(
                [b.Column("Alarm raised"), b.Column("Kind"), b.Column("Message", width=1)], alarms
            )
        # The audit prices all air in one way, so the monitor's own words on pricing do not apply.
        notes = [for_audit(note) for note in result.warnings if note not in result.pricing.notes]
        if watch.spans_repairs:
            notes.insert(0, "It runs across the repairs. Split it, and put the later part in logs/after.")
        if notes:
            yield b.Items(notes)


def waves(words: Words) -> Iterator[b.Block]:
    for number, wave in enumerate(words.audit.evidence.waves):
        result, word = wave.result, b.Word(wave.result.verdict, wave.result.verdict)
        length_unit = wave_text.length_unit(words.us)
        rows: list[tuple[str, str | b.Figure]] = [("Files", listed(wave.files, 6))]
        if isinstance(result, BurstResult):
            yield b.Heading("Where a burst started", word)
            place = result.position_m and _scaled(result.position_m, length_unit)
            rows.append(
                ("Between the transducers", f"{result.length_m / length_unit[1]:,.4g} {length_unit[0]}")
            )
            rows.append(("From the first", place or wave_text.headline(result)))
        else:
            yield b.Heading(f"Wave speed of {result.line.name or 'a line'}", word)
            figures = wave_text.line_rows(result, words.us)
            rows += [(label, _scaled(estimate, unit)) for label, estimate, unit in figures if estimate]
        yield b.Facts(rows)
        if number < MOST_PLOTS:
            yield _plot(
                lambda file, result=result: wave_plot.save_plot(result, file, us=words.us, compact=True),
                "The two pressures against time",
            )
        if notes := [for_audit(note) for note in (*result.warnings, *wave.notes)]:
            yield b.Items(notes)


def budgets(words: Words) -> Iterator[b.Block]:
    measures = [measure for measure in words.audit.measures if measure.result and measure.result.budget]
    if not measures:
        return
    yield b.Paragraph(
        "What each source of error adds to the standard uncertainty of a leak, after the GUM (JCGM 100). "
        "They add in squares, and a 95% interval is about twice their sum on each side."
    )
    unit, factor = words.display.flow_unit
    for zone, method in dict.fromkeys((measure.zone, measure.method) for measure in measures):
        own = {m.stage: m.result for m in measures if m.result and (m.zone, m.method) == (zone, method)}
        cells: dict[str, dict[str, list[b.Cell]]] = {}
        columns, totals = [b.Column("Source", width=1)], list[b.Cell](["Combined"])
        stages = sorted(own, reverse=True)
        for stage in stages:
            for term, share in own[stage].shares:
                if share >= 0.005:
                    size = b.Figure.rough(term.contribution_m3_s / factor, digits=2)
                    cells.setdefault(term.source, {})[stage] = [size, b.Figure(round(100 * share))]
            columns += [b.Column(stage.capitalize(), unit), b.Column("Share", "%")]
            leak = own[stage].leak_m3_s
            totals += [leak and b.Figure.rough(leak.u / factor, digits=2), b.Figure(100)]
        rows: list[list[b.Cell]] = [
            [source, *(cell for stage in stages for cell in found.get(stage, [None, None]))]
            for source, found in cells.items()
        ]
        yield b.Heading(zone + ", one machine" * (method == "feed"))
        yield b.Listing(columns, [*rows, totals])
    yield b.Paragraph("Sources with under 0.5% of the variance are not listed.", "small")
