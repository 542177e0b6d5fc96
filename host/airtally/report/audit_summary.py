"""Page one: what the leaks cost, what can be saved, how sure that is, and what to do first."""

from collections.abc import Iterator

from airtally.audit.amounts import Loss
from airtally.audit.marks import PLANT
from airtally.audit.measures import mended_loss
from airtally.audit.results import Total
from airtally.report.audit_actions import first_things
from airtally.report.audit_words import Words, counted, listed
from airtally.views import blocks as b
from airtally.views.words import plain

_MOST_ZONES = 5


def summary(words: Words) -> b.Section:
    audit = words.audit
    blocks: list[b.Block] = [*_alerts(words)]
    if cards := [*_now_cards(words), *_saved_cards(words)]:
        blocks.append(b.Cards(cards))
    if not audit.now:
        blocks.append(b.Paragraph("No leakage is measured or tagged as open, so there is no cost to show."))
    blocks += _zones(words)
    if sentences := list(_how_sure(words)):
        blocks += [b.Heading("How sure this is"), b.Items(sentences)]
    if actions := first_things(words):
        blocks += [b.Heading("What to do first"), b.Items(actions, numbered=True)]
    return b.Section("Summary", blocks)


def _alerts(words: Words) -> Iterator[b.Block]:
    bad = [source for source in words.audit.evidence.sources if source.problem]
    if bad:
        text = f"{counted(len(bad), 'file')} could not be used: {listed([source.name for source in bad], 3)}."
        if any(source.kind == "settings" for source in bad):
            text += " So prices, zones, consumers or the tests' dates are missing: do not rely on this page."
        elif any(source.kind != "photo" for source in bad):
            text += f" The figures leave {'it' if len(bad) == 1 else 'them'} out."
        yield b.Paragraph(f'{text} See "Input files".', "alert")


def _now_cards(words: Words) -> Iterator[b.Card]:
    if not (now := words.audit.now):
        return
    what = {"tags": "The tagged leaks", "machines": "The tested machines' leaks", "parts": "The known leaks"}
    doubtful = any(measure.doubts for measure in now.measures)
    tone: b.Tone = "doubtful" if doubtful else ""
    note = "Doubtful: see below." if doubtful else "" if now.whole else "The plant as a whole may leak more."
    yield b.Card(
        f"{what.get(now.basis, 'Leaks now')} {'cost' if words.priced else 'use'}",
        words.cost(now.loss),
        [words.flow(now.loss), *([words.energy(now.loss)] if words.priced else [])],
        note,
        tone,
    )
    label, share = "Mending them would save", words.audit.pricing.saving_share
    if share is None:
        note = "Most compressors give back 30% to all of it, by their control. This one's is not given."
        yield b.Card(label, "Part of that", note=note, tone=tone)
    else:
        main, *others = _savings(words, now.loss)
        yield b.Card(
            label,
            main,
            others,
            f"With this compressor's control, about {share:.0%} of the cost is saved.",
            tone,
        )


def _savings(words: Words, loss: Loss) -> list[b.Figure]:
    """In money if there is a price, and in energy."""
    figures = (words.saving(loss), words.saving(loss, "energy"))
    return [*dict.fromkeys(figure for figure in figures if figure)]


def _saved_card(words: Words, label: str, loss: Loss, note: str, tone: b.Tone) -> b.Card:
    """With the compressor's control unknown, money is only a bound, so the air comes first."""
    figures = _savings(words, loss)
    figures.insert(int(words.audit.pricing.saving_share is not None), words.flow(loss))
    return b.Card(label, figures[0], figures[1:], note, tone)


def _saved_cards(words: Words) -> Iterator[b.Card]:
    proof, survey = words.audit.saved, words.audit.survey
    if proof and proof.proven:
        note = "The change is larger than the doubt."
        yield _saved_card(words, "Saved so far, proven", proof.saved, note, "good")
    elif proof and proof.doubts:
        note = f"Before and after were compared, but {proof.doubts[0]}."
        yield b.Card("Saved so far", "Not proven", note=note, tone="doubtful")
    elif proof and proof.change == "worse":
        grown, note = proof.saved.scaled(-1), "The retest found more leakage than before the repairs."
        yield b.Card("Nothing saved: leaks grew by", words.cost(grown), [words.flow(grown)], note, "invalid")
    elif proof:
        note = "The change from before to after is no larger than the doubt."
        yield b.Card("Saved so far", "Not proven", note=note, tone="doubtful")
    elif survey and (mended := mended_loss(survey)):
        note = f"From the tags of {counted(survey.realised.count, 'mended leak')}. No test proves it yet."
        yield _saved_card(words, "Saved so far, estimated", mended, note, "doubtful")


def _zones(words: Words) -> Iterator[b.Block]:
    audit = words.audit
    zones = list(audit.zones_now.items())
    if len(zones) < 2:
        return
    proofs = {p.zones[0]: p for p in audit.proofs if p.proven and p.method == "test"}
    saved = {zone: proof.saved.flow_m3_s for zone, proof in proofs.items()}
    bars = {
        zone: [0.0 if not one or one.bound else one.value for one in (loss.flow_m3_s, saved.get(zone))]
        for zone, (loss, _) in zones[:_MOST_ZONES]
    }
    longest = max(map(sum, bars.values())) or 1.0
    rows: list[list[b.Cell]] = []
    for zone, (loss, test) in zones[:_MOST_ZONES]:
        basis = "tagged leaks only" if test is None else "doubtful test" if test.doubts else "tested"
        basis += f" {test.day}" if test and test.day else ""
        bar = b.Bar(*(part / longest for part in bars[zone]))
        gain = words.air(saved[zone]) if zone in saved else None
        rows.append([b.Text(plain(zone, 40), basis), bar, words.flow(loss), gain, words.cost(loss)])
    columns = [
        b.Column("Zone", width=1),
        b.Column("", width=1.1),
        words.flow_column("Leaks now"),
        words.flow_column("Stopped"),
        words.worth_column("Cost now" if words.priced else "Energy now"),
    ]
    more = f": the {_MOST_ZONES} largest of {len(zones):,} zones" * (len(zones) > _MOST_ZONES)
    yield b.Heading(f"Where the air goes{more}")
    yield b.Listing(columns, rows).filled()


def _basis(now: Total) -> str:
    names = listed([measure.zone for measure in now.measures])
    days = sorted({measure.day for measure in now.measures if measure.day})
    when = "" if not days else f" on {days[0]}" if len(days) == 1 else f" from {days[0]} to {days[-1]}"
    text = {
        "plant test": f"was measured by a test of the whole plant{when}",
        "zone tests": f"is the sum of tests of every zone{when}",
        "monitor": f"was measured from the compressors' log{when.replace(' on ', ' up to ')}",
        "parts": f"covers only {names}, tested{when}",
        "tags": "is the sum of the open tags, each sized only roughly. A walk-round misses leaks",
        "machines": f"covers only the machines that were fed and measured: {names}",
    }[now.basis]
    text += f", and the open tags in {listed(now.tagged_zones)}" if now.tagged_zones else ""
    return f"The total {text}{', less the saving proven since' * now.less_savings}."


def _how_sure(words: Words) -> Iterator[str]:
    audit, now = words.audit, words.audit.now
    if not now:
        return
    text = _basis(now)
    if bounded := [m.zone for m in now.measures if m.loss.flow_m3_s.bound and m.zone != PLANT]:
        text += f" For {listed(bounded)} there is only an upper limit."
    elif now.loss.flow_m3_s.bound:
        text += " It is only a limit, not a measurement."
    if len(now.measures) > 1 and not audit.evidence.site.zone(now.measures[0].zone):
        text += " They are added up because they are taken to share no pipework."
    yield text
    for measure in [measure for measure in now.measures if measure.doubts][:2]:
        yield f"The figure for {listed([measure.zone])} may be outside its range: {measure.doubts[0]}."
    if agreement := _agreement(words):
        yield agreement
    if audit.to_retest and now.basis != "tags":
        yield f"Repairs in {listed(audit.to_retest)} are not yet retested, so less may be left to save."
    if audit.survey and any(text.startswith("Repeated tags") for text in audit.survey.warnings):
        yield "Some tags stand on more than one row with other readings. Each row is counted: check them."
    if unplaced := [test for test in audit.evidence.tests if test.zone is None]:
        yield f"{counted(len(unplaced), 'test')} with no zone could not be counted."
    if audit.apart and now.basis in ("zone tests", "parts"):
        yield f"Not in the total: {listed(audit.apart)}, which may overlap the site file's zones."
    notes = " ".join(audit.pricing.notes)
    defaults = (("--hours", "8,760 hours a year"), ("--specific-power", "a typical compressor's power"))
    guessed = [text for flag, text in defaults if flag in notes]
    yield (
        "The ranges hold the true airflow 19 times in 20. Any error in the hours, the price or the "
        "compressor's figures comes on top."
        + f" For want of the plant's own, this page assumes {' and '.join(guessed)}."
        * bool(guessed)
    )


def _agreement(words: Words) -> str:
    """Of the latest state of each place."""
    rows = {row.zone: row for row in words.audit.reconciliations}
    parts: list[str] = []
    compared = [row for row in words.audit.reconciliations if row.monitor_agrees is not None]
    if compared and (row := compared[-1]).monitored:
        if not row.monitor_agrees:
            parts.append(
                f"The compressors' log disagrees with the tests: it gives {words.flow(row.monitored)}."
            )
        elif not row.monitored.flow_m3_s.bound:
            parts.append("The compressors' log agrees with the tests.")
    if over := [zone for zone, row in rows.items() if row.tags == "exceed it"]:
        parts.append(
            f"The tags come to more than was measured in {listed(over)}, so one of the two is wrong."
        )
    elif (plant := rows.get(PLANT)) and plant.tagged and plant.unfound and not plant.doubtful:
        share = "of the leakage" if plant.stage == "after" or not words.audit.proofs else "before the repairs"
        parts.append(
            f"Tags explain {words.flow(plant.tagged)} {share}; {words.flow(plant.unfound)} is not yet found."
        )
    return " ".join(parts)
