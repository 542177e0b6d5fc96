"""The report's sections on the leak tests and their budgets."""

from collections.abc import Iterator

from airtally.audit.evidence import LeakTest
from airtally.audit.measures import VISIT_DAYS, flow_of, is_doubtful
from airtally.base.findings import Finding, gravest_first
from airtally.views import blocks as b
from airtally.views.audit.words import MOST_PLOTS, Words

_METHODS = {
    "bleed": "Measured bleed",
    "orifice": "Bleed through an orifice",
    "decay": "Plain decay",
    "feed": "Flow fed to one machine",
}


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
            rows.append((label, display.figure("volume", result.volume_m3)))
    elif result.decay_pa_s is not None and result.verdict != "invalid":
        rows.append(("Pressure falls by", display.fall(result.decay_pa_s)))
    yield b.Facts(rows)
    if result.curve and drawn:
        yield b.Plot("leak", result, f"Pressure against time: {_title(test)}")
    # The banner already says so.
    own = [Finding(f.code, f.severity, f.message) for f in result.findings]
    findings = (*gravest_first(own), *test.findings)
    if notes := words.said(finding for finding in findings if finding.code != "simulated"):
        yield b.Items(notes)


def budgets(words: Words) -> Iterator[b.Block]:
    measures = [measure for measure in words.audit.measures if measure.result and measure.result.budget]
    if not measures:
        return
    yield b.Paragraph(
        "What each source of error adds to the standard uncertainty of a leak, after the GUM (JCGM 100). "
        "They add in squares, and a 95% interval is about twice their sum on each side."
    )
    unit, factor = words.display.unit("flow")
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
        yield b.Heading(f"{zone}, one machine" if method == "feed" else zone)
        yield b.Listing(columns, [*rows, totals])
    yield b.Paragraph("Sources with under 0.5% of the variance are not listed.", "small")
