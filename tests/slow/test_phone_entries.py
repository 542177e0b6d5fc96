"""Phones' entries: taken once, merged, and never settled in silence."""

import http.client
import json
import socket
import time
from urllib.parse import urlsplit

import pytest

from airtally.app.audit import run_audit
from airtally.app.repairs.phones import name_audit
from airtally.app.repairs.reading import read_repairs
from airtally.render.survey.worksheets import blank_xlsx
from airtally.walk.sharing import Limits, Sharing
from phone_files import Phone, contents, example_audit, jpeg


@pytest.fixture
def works(tmp_path):
    return example_audit(tmp_path / "works")


def leaks(folder):
    return {leak.tag: leak for leak in read_repairs(folder).evidence.leaks}


def questions(result):
    return [finding for finding in result["findings"] if finding["level"] == "question"]


@pytest.mark.parametrize("sheet", ["csv", "xlsx", "none"])
def test_a_file_counts_when_dropped_and_the_same_when_imported(works, run, sheet):
    if sheet != "csv":
        (works / "survey.csv").unlink()
    if sheet == "xlsx":
        (works / "survey.xlsx").write_bytes(blank_xlsx(us=True))
    phone = Phone("Ana")
    first = phone.found("../201", [jpeg(), jpeg("red")], db=50, gauge_pa=6e5, note="=1+1")
    phone.found("202", diameter_m=0.001125, cd=0.97)
    phone.found("203", bag_m3=0.03, fill_s=20, misuse=True)
    phone.found("204", size="large", shutdown="yes")
    phone.enter("removed", leak=phone.found("205", dial=4), tag="205")
    phone.enter("edited", leak=first, tag="../201", values={"db": 55}, was={"db": 50})
    phone.enter("repaired", leak=first, tag="../201", values={"repair_cost": 12.5}, was={"state": "found"})
    file = phone.save(works)
    before, dropped = contents(works), run_audit(works)
    assert contents(works) == before and not dropped.problems
    new = {leak.tag: leak for leak in dropped.evidence.leaks if leak.tag[0] != "1"}
    assert [*new] == ["../201", "202", "203", "204"]
    leak = new["../201"]
    assert (leak.db, leak.note, leak.state, leak.repair_cost) == (55, "=1+1", "repaired", 12.5)
    assert leak.photo in dropped.evidence.photos and new["203"].misuse and new["204"].size == "large"

    run("walk", "import", works, file)
    assert run_audit(works).evidence.leaks == dropped.evidence.leaks
    assert len([*(works / "photos").iterdir()]) == 2
    taken = contents(works)
    assert run("walk", "import", works, file, file)["written"] == [] and contents(works) == taken


def test_a_leak_that_is_deleted_from_the_sheet_stays_deleted(works, run):
    original, phone = (works / "survey.csv").read_bytes(), Phone("Ana")
    phone.found("201", db=50)
    run("walk", "import", works, phone.save(works))
    (works / "survey.csv").write_bytes(original)
    assert "201" not in leaks(works)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("both", {"201": 50, "201-2": 70}), ("sheet", {"201": 50}), ("phone", {"201": 70})],
)
def test_two_phones_that_use_one_tag_are_asked_about(works, run, tmp_path, answer, expected):
    ana, ben = Phone("Ana"), Phone("Ben", hour=10)
    ana.found("201", db=50, location="Oven")
    clash = ben.found("201", db=70, location="Press")
    ben.found("202", db=20)
    ben.enter("repaired", leak=clash, tag="201", was={"state": "found"})
    [asked] = questions(run("walk", "import", works, ben.save(tmp_path), ana.save(tmp_path), status=1))
    assert "Oven" in asked["message"] and "Press" in asked["message"]
    assert [finding.code for finding in run_audit(works).questions] == ["phone_clash"]
    assert (leaks(works)["201"].state, "202" in leaks(works)) == ("found", True)

    (works / "audit.toml").write_text(f'[phone_answers]\n{asked["record"]["key"]} = "{answer}"\n')
    recorded = leaks(works)
    (works / "audit.toml").unlink()
    run("walk", "import", works, "--answer", f"{asked['record']['key']}={answer}")
    assert leaks(works) == recorded
    assert {tag: leak.db for tag, leak in recorded.items() if tag.startswith("201")} == expected
    assert recorded[max(expected)].state == "repaired"


def test_a_clash_holds_back_the_figures_that_it_decides(works, run):
    before = run("repairs", "board", works)
    phone = Phone("Ana")
    phone.enter("edited", tag="104", values={"location": "Oven"}, was={"location": "Nowhere"})
    phone.save(works)
    board = run("repairs", "board", works)
    assert questions(board) and board["losing"] == before["losing"]

    phone.enter("edited", tag="103", values={"db": 30}, was={"db": 1})
    phone.save(works)
    board, audit = run("repairs", "board", works), run("audit", "report", works)
    assert [board[key] for key in ("losing", "stopped", "saved_so_far")] == [None] * 3
    assert [audit["total"], audit["survey"]["open"], audit["survey"]["mended"]] == [None] * 3
    assert not audit["zones"] and not audit["page_one"]
    for rows in board["leaks"], audit["survey"]["repair_list"]:
        flows = {row["tag"]: row["flow_m3_s"] for row in rows}
        assert flows["103"] is None and flows["104"]

    run("walk", "import", works, "--answer", "all=sheet")
    assert run("repairs", "board", works)["losing"] == before["losing"]


def test_a_phone_can_mend_its_own_clash(works, run):
    phone = Phone("Ana")
    clash = phone.found("103", db=50)
    run("walk", "import", works, phone.save(works), status=1)
    phone.enter("edited", leak=clash, tag="103", values={"tag": "A3"}, was={"tag": "103"})
    run("walk", "import", works, phone.save(works))
    assert (leaks(works)["103"].db, leaks(works)["A3"].db) == (78, 50)


def test_edits_merge_unless_they_meet(works, run):
    ana, ben = Phone("Ana"), Phone("Ben", hour=10)
    ana.enter("edited", tag="103", values={"db": 60}, was={"db": 78})
    ben.enter("edited", tag="103", values={"location": "Bench 8"}, was={"location": "Bench 7"})
    for phone, gauge_pa in (ana, 5e5), (ben, 4e5):
        phone.enter("edited", tag="104", values={"gauge_pa": gauge_pa}, was={"gauge_pa": 6.5e5})
        phone.enter("repaired", tag="105", was={"state": "found"})
    ana.enter("repaired", tag="106", was={"state": "found"})
    ben.enter("leaking", tag="106", was={"state": "found"})
    ben.enter("removed", tag="103", was={"db": 78})
    ben.enter("repaired", tag="999", was={"state": "found"})
    asked = [
        q["message"]
        for q in questions(run("walk", "import", works, ana.save(works), ben.save(works), status=1))
    ]
    for text, said in zip(("5.00 barg in the sheet and 4.00", "106", "removes", "999"), asked, strict=True):
        assert text in said
    now = leaks(works)
    assert (now["103"].db, now["103"].location, now["105"].state) == (60, "Bench 8", "repaired")
    run("walk", "import", works, "--answer", "all=phone", status=1)
    now = leaks(works)
    assert (now["104"].pressure_pa, now["106"].state, "103" in now) == (501_325, "found", False)


def test_another_audits_entries_are_asked_about(works, run):
    name_audit(works)
    phone = Phone("Ana", audit="f" * 32)
    phone.found("201", db=50)
    assert questions(run("walk", "import", works, phone.save(works), status=1))[0]["answers"] == [
        "take",
        "skip",
    ]
    assert "201" not in leaks(works)
    run("walk", "import", works, "--answer", "ffffffff=take")
    assert "201" in leaks(works)


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda good: b"", "no file of a phone"),
        (lambda good: b"[" * 100_000, "no file of a phone"),
        (lambda good: good[:-20], "Line 3 is damaged"),
        (lambda good: b"\n".join(good.splitlines()[:2]), "1 of its 2 entries"),
        (lambda good: good.replace(b'"version": 1', b'"version": 2'), "Upgrade"),
        (lambda good: good.replace(b'"db": 50', b'"db": NaN'), "Line 2 is damaged"),
        (lambda good: good.replace(b"/9j/", b"AAAA"), "Line 2 is damaged"),
    ],
)
def test_a_bad_file_is_refused_whole(works, airtally, tmp_path, damage, said):
    phone = Phone("Ana")
    phone.found("201", [jpeg()], db=50)
    phone.found("202", db=40)
    (file := tmp_path / "bad.airwalk").write_bytes(damage(phone.content()))
    before, result = contents(works), airtally("walk", "import", works, file)
    assert (result.exit_code, said in result.stderr, contents(works)) == (2, True, before)


def test_the_pages_replace_only_their_own(airtally, tmp_path):
    assert [airtally("walk", "site", tmp_path / "pages").exit_code for _ in range(2)] == [0, 0]
    (tmp_path / "index.html").write_text("Our intranet")
    assert airtally("walk", "site", tmp_path).exit_code == 2
    assert (tmp_path / "index.html").read_text() == "Our intranet"


@pytest.fixture
def sharing(works):
    sharing = Sharing(works, limits=Limits(request_bytes=5000, total_bytes=1000))
    yield sharing
    sharing.stop()


def ask(address, path, body=None, key=None):
    parts = urlsplit(address)
    link = http.client.HTTPConnection("127.0.0.1", parts.port, timeout=30)
    headers = {"Authorization": f"Bearer {parts.fragment.removeprefix('key=') if key is None else key}"}
    try:
        link.request("GET" if body is None else "POST", path, body, headers)
        answer = link.getresponse()
        return answer.status, answer.read()
    finally:
        link.close()


def test_sharing_reaches_only_the_survey_and_only_with_its_key(sharing, works):
    assert not sharing.is_on and sharing.address is None
    old = sharing.start(port=0)
    address, phone = sharing.start(port=0), Phone("Ana")
    assert address.startswith("http://127.0.0.1:") and address == sharing.address
    phone.found("201", db=50)
    for key in "", old.partition("=")[2]:
        assert ask(address, "/shared/kit", key=key)[0] == ask(address, "/shared/entries", b"", key)[0] == 403
    for path in "/site.toml", "/../site.toml", "/shared/../survey.csv", "/types.d.ts":
        assert ask(address, path)[0] == 404
    assert b"Packing" not in ask(address, "/kit.json", key="")[1]

    assert json.loads(ask(address, "/shared/entries", phone.content())[1]) == {
        "stored": [phone.entries[0]["id"]]
    }
    stored = contents(works)
    assert ask(address, "/shared/entries", phone.content())[0] == 200
    assert json.loads(ask(address, "/shared/kit")[1])["taken"] == [phone.entries[0]["id"]]
    phone.found("202", [jpeg()], db=50)
    bodies = {413: b" " * 5001, 422: b"{}", 507: phone.content(), 409: Phone("Ben", "f" * 32).content()}
    assert [ask(address, "/shared/entries", body)[0] for body in bodies.values()] == [*bodies]
    assert contents(works) == stored


def test_sharing_ends_by_itself(sharing):
    port = urlsplit(sharing.start(port=0, hours=0.2 / 3600)).port
    while sharing.is_on:
        time.sleep(0.02)
    assert sharing.address is None
    sharing.stop()
    with socket.create_server(("127.0.0.1", port)):
        pass  # the port is free again


def test_the_command_shares_until_its_end_and_then_takes_the_entries(works, airtally):
    phone = Phone("Ana")
    phone.found("201", db=50)
    phone.save(works)
    said = airtally("walk", "share", works, "--port", "0", "--for", "0.0001").output
    assert "Only this computer" in said and b"201" in (works / "survey.csv").read_bytes()
