"""The report's repair list."""

from collections.abc import Iterator, Sequence

from airtally.audit.measures import open_loss
from airtally.base.findings import Finding
from airtally.survey import SizedLeak
from airtally.survey.repairs.trend import EarlierSurvey, summed_up
from airtally.survey.uncertainty import BASIS
from airtally.views import blocks as b
from airtally.views.audit.actions import payback, row_loss
from airtally.views.audit.words import Words
from airtally.views.survey import where
from airtally.views.survey.trend import trend_blocks
from airtally.views.words import counted, plain

_SAID_ELSEWHERE = ("leak_left_out", "scaled_by_pressure")


def repairs(words: Words) -> Iterator[b.Block]:
    survey = words.audit.survey
    if not survey:
        return
    if words.audit.evidence.tags_are_open:
        yield b.Paragraph(words.display.say(Finding("tags_held_back")))
        yield _leaks(words, survey.repairs)
    elif still_open := open_loss(survey):
        yield b.Paragraph(
            f"{counted(len(survey.repairs), 'tagged leak')} to repair, the quickest payback first. They lose "
            f"{words.flow(still_open)} and {'cost' if words.priced else 'use'} {words.cost(still_open)}."
        )
        yield _leaks(words, survey.repairs)
    if repaired := [sized for sized in survey.leaks if sized.share_repaired and sized.flow_m3_s]:
        yield b.Heading("Already repaired")
        yield b.Paragraph("Sized from their tags. This is the same air as in a proof of repair.", "small")
        yield _leaks(words, repaired, repaired=True)
    if misuses := [sized for sized in survey.misuses if sized.flow_m3_s and sized.share_repaired < 1]:
        yield b.Heading("Misuses of air")
        yield b.Paragraph("These are no leaks, and are in no total of tags.", "small")
        yield _leaks(words, misuses)
    if unsized := [sized for sized in (*survey.leaks, *survey.misuses) if not sized.flow_m3_s]:
        yield b.Heading("Tagged, but not sized")
        yield _leaks(words, unsized)
    notes = words.said((*survey.findings, *words.audit.evidence.survey_findings, BASIS))
    yield from (b.Paragraph(note, "small") for note in notes)


def trend(words: Words) -> Iterator[b.Block]:
    if surveys := surveys_of(words):
        yield from trend_blocks(surveys, words.display)


def surveys_of(words: Words) -> list[EarlierSurvey]:
    """This one last; none if it is the first."""
    earlier, survey = words.audit.evidence.earlier, words.audit.survey
    is_known = earlier and not words.audit.evidence.tags_are_open
    return [*earlier, summed_up(survey, earlier)] if is_known and survey else []


def _leaks(words: Words, leaks: Sequence[SizedLeak], repaired: bool = False) -> b.Listing:
    """The part of each that is still open, or the part that is repaired."""
    rows: list[list[b.Cell]] = []
    for sized in leaks:
        leak = sized.leak
        loss = row_loss(
            sized, words, sized.share_repaired if repaired else 1 - sized.share_repaired, repaired
        )
        photo = words.audit.evidence.photos.get(leak.photo)
        days = (("Repaired", leak.repaired), ("Retested", leak.retested))
        remarks = [
            *(f"{what} {day}." for what, day in days if day and repaired),
            leak.note and leak.note.rstrip(".") + ".",
            *words.said(finding for finding in sized.findings if finding.code not in _SAID_ELSEWHERE),
        ]
        what = ": ".join(filter(None, (where(sized), leak.description)))
        rows.append(
            [
                plain(leak.label, 60),
                b.Picture(photo, "jpeg", f"Photo of {leak.label}") if photo else None,
                b.Text(what, " ".join(filter(None, remarks))),
                loss and words.flow(loss),
                loss and words.cost(loss),
                words.saving(loss) if loss and loss.year.saving_kwh else None,
                None if repaired else payback(sized, words),
            ]
        )
    columns = [
        b.Column("Tag", width=0.9),
        b.Column("Photo"),
        b.Column("Where and what", width=4.5),
        words.flow_column("Air"),
        words.worth_column("Cost" if words.priced else "Energy"),
        words.worth_column("Saving"),
        b.Column("Payback"),
    ]
    return b.Listing(columns, rows).filled()
