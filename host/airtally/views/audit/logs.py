"""The report's section on the compressor logs."""

from collections.abc import Iterator
from datetime import date

from airtally.audit.measures import from_watch
from airtally.base.findings import Finding, Level
from airtally.views import blocks as b
from airtally.views.audit.words import Words, places
from airtally.views.display import figure

_MOST_ALARMS = 30  # about a page


def monitoring(words: Words) -> Iterator[b.Block]:
    audit = words.audit
    for watch in sorted(audit.evidence.watches, key=lambda w: (w.stage == "after", w.last_day or date.min)):
        result, clock = watch.result, watch.result.clock
        yield b.Heading(f"{clock.label(result.first_s)} to {clock.label(result.last_s)}, {watch.stage}")
        rows: list[tuple[str, str | b.Figure]] = [("Files", places(watch.files, 6))]
        if measure := from_watch(watch, audit.evidence):
            at = f" at {words.pressure(measure.at_pressure_pa)}" if measure.at_pressure_pa else ""
            rows.append((f"Leak{at}", words.flow(measure.loss)))
            if result.share_of_air and not measure.loss.flow_m3_s.bound:
                rows.append(("Share of the air made", f"about {result.share_of_air:.0%}"))
        else:
            rows.append(("Leak", "no figure"))
        if result.energy_kwh:
            rows.append(("Energy used while logging", figure(result.energy_kwh, "kWh")))
        rows.append(("Idle periods found", b.Figure(len(result.idle))))
        yield b.Facts(rows)
        yield b.Plot("monitor", result, "The compressors' log against time")
        if result.alarms:
            alarms = [
                [clock.label(one.time_s), one.kind, words.display.say(one.finding)]
                for one in result.alarms[-_MOST_ALARMS:]
            ]
            yield b.Listing(
                [b.Column("Alarm raised"), b.Column("Kind"), b.Column("Message", width=1)], alarms
            )
        split = [Finding("log_to_split", Level.CAUTION)] if watch.spans_repairs else []
        # The report says once, in its appendix, how air is priced.
        own = [finding for finding in result.findings if finding not in result.log_pricing.findings]
        if notes := words.said([*split, *own]):
            yield b.Items(notes)
