"""A survey says what it found by code, and the words depend only on who reads them."""

from collections import defaultdict

import pytest
from pytest import approx

from airtally.app.site import SiteOptions
from airtally.app.survey import SizingOptions, SurveyRequest, tally_sheet
from airtally.audit import assess, read_folder
from airtally.base.progress import Cancelled, Progress
from airtally.survey import Leak, tally
from airtally.survey.sizing import LIMITS
from airtally.views import wording
from airtally.views.display import Display
from airtally.views.options import Way

SHEET = (
    "tag,pressure_psig,db,flow_cfm,status,repaired,chart,Inspector\n"
    "A,125,50,,,,,Jo\nA,100,50,40,,,,\nB,,50,,,,,\nC,100,loud,,,,,\n"
    "D,,,2,open,2026-03-04,,\nE,100,50,,,,other,\nF,,,900,,2026-03-04,,\n"
)


@pytest.fixture
def sheet_request(tmp_path):
    (path := tmp_path / "survey.csv").write_text(SHEET)
    return SurveyRequest(path, SizingOptions(SiteOptions().load()))


def codes(result):
    return [finding.code for finding in result.findings]


def test_rows_and_the_whole_have_codes(sheet_request):
    survey = tally_sheet(sheet_request).survey
    assert [codes(row) for row in survey.leaks[:3]] == [
        ["off_chart", "tag_repeated"],
        ["contradictory_readings", "tag_repeated"],
        ["missing_reading", "leak_left_out"],
    ]
    assert codes(survey)[:4] == ["leaks_left_out", "leaks_off_chart", "repeated_tags", "suspect_leaks"]
    assert survey.findings[3].values["names"] == ["A", "D", "F"]


def test_no_figure_or_code_needs_a_sentence(sheet_request, monkeypatch):
    def figures():
        survey = tally_sheet(sheet_request).survey
        return survey.total, survey.findings, [(row.flow_m3_s, row.findings) for row in survey.leaks]

    usual = figures()
    monkeypatch.setattr(wording, "sentences", lambda: defaultdict(lambda: pytest.fail("It was worded.")))
    assert figures() == usual


def test_a_client_reads_no_flags(sheet_request):
    survey = tally_sheet(sheet_request).survey
    findings = [*survey.findings, *(finding for row in survey.leaks for finding in row.findings)]
    at_terminal, in_report = (
        " ".join(map(Display(way=way).say, findings)) for way in (Way.COMMAND, Way.REPORT)
    )
    assert "--chart daniel" in at_terminal and "--pressure" in at_terminal
    assert "--" not in in_report


@pytest.mark.parametrize("reading", LIMITS)
def test_every_limit_has_its_sentence(reading):
    (row,) = tally([Leak(**{reading: -1.0})]).leaks
    assert "must be" in row.flags[0]


def test_a_row_with_two_causes_names_both():
    (row,) = tally([Leak(pressure_pa=1e6, db=5, flow_m3_s=0.1, method="db")]).leaks
    assert "chart: the reading is outside 10 to 100 dB and the pressure is above 6.89 barg." in row.flags[0]
    (row,) = tally([Leak(pressure_pa=700e3, db=50, flow_m3_s=0.1)]).leaks
    assert "cells: the dB reading and the estimated flow differ" in row.flags[0]


def test_python_callers_read_and_give_sentences(sheet_request):
    unread = tally_sheet(sheet_request).survey.leaks[3]
    assert '"loud"' in unread.leak.problems["db"] and unread.flags[0] == unread.leak.problems["db"]
    survey = tally([Leak("A", pressure_pa=700e3, problems={"db": "Smudged."})])
    assert survey.leaks[0].flags == ["Smudged.", "Left out of the totals."]
    assert survey.warnings == ["Left out of the totals, for want of a usable reading: A."]


def test_the_audit_gives_the_commands_figures(survey, site_file, tmp_path):
    site = site_file('price_per_kwh = 0.1\naltitude = "900 m"\npressure = "6 barg"\nhours_per_year = 5000\n')
    (sheet := tmp_path / "survey.csv").write_text("tag,db,bag_l,fill_s\nA,50,,\nB,,60,30\n")
    alone, audited = survey(sheet, "--site", site)["total"], assess(read_folder(tmp_path)).survey.total
    assert alone["flow_m3_s"] == approx(vars(audited.flow_m3_s))
    assert alone["annual_cost"] == approx(audited.year.cost.value)


def test_it_says_how_far_it_is_and_can_be_cancelled(sheet_request):
    shares = []
    tally_sheet(sheet_request, Progress(shares.append))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    with pytest.raises(Cancelled):
        tally_sheet(sheet_request, Progress(cancelled=lambda: True))
