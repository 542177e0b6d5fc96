import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from airtally.app.waves import WaveRecord, WaveRequest, line_from, measure_pipes
from airtally.audit import read_folder
from airtally.base.findings import Finding, Level
from airtally.base.progress import Cancelled, Progress
from airtally.waves import Line, locate_burst, measure_line

EXAMPLES = Path(__file__).parents[3] / "examples" / "waves"


def test_the_laboratorys_figures_from_its_own_layout(answer, made, saved):
    path = saved(made(0.0822))
    status, found = answer("wave", path, "--length", "10 m", "--bore", "5mm", "--wall", "1,5 mm")
    assert (status, found["verdict"]) == (0, "good")
    expected = {
        "delay_s": 0.0822,
        "speed_m_s": 121.65,
        "reduced_modulus_pa": 14.8e6,
        "pipe_modulus_pa": 49.67e6,
    }
    for key, value in expected.items():
        assert found[key]["value"] == pytest.approx(value, rel=1e-3)
        assert found[key]["low"] < value < found[key]["high"]
    thin = measure_line([made(0.0822)], Line(10, 0.003, 0.001))
    assert thin.pipe_modulus_pa.value == pytest.approx(44.70e6, rel=1e-3)


def test_a_repeat_that_disagrees_is_named_and_left_out(made):
    repeats = [made(delay_s, seed=seed) for seed, delay_s in enumerate((0.0822, 0.09, 0.0823))]
    result = measure_line(repeats, Line(10))
    assert (result.left_out, result.verdict) == ((1,), "doubtful")
    assert [(found.code, found.subject) for found in result.findings] == [("repeat_left_out", "run1")]
    assert result.delay_s.value == pytest.approx(0.08225, abs=4e-5)
    pair = measure_line(repeats[:2], Line(10))
    assert (pair.speed_m_s, pair.verdict, pair.findings[0].code) == (None, "invalid", "wave_repeats_disagree")
    assert "from 82.2 ms in run0 to 90.0 ms in run1" in pair.warnings[0]


def test_a_refused_repeat_only_lowers_the_verdict(made):
    good, quiet = made(), made(height_pa=0, seed=1)
    assert measure_line([good, quiet], Line(10)).verdict == "doubtful"
    assert measure_line([quiet, quiet], Line(10)).verdict == "invalid"


def test_what_repeats_share_is_said_once_and_has_no_say_in_the_verdict(made):
    def late(late_s):
        return Finding("capture_readings_late", Level.CAUTION, late_s=late_s)

    records = [
        WaveRecord(made(seed=seed), [Finding("capture_simulated").about(f"run{seed}"), late(late_s)])
        for seed, late_s in enumerate((0.001, 0.002, 0.001))
    ]
    outcome = line_from(records, WaveRequest(10))
    assert outcome.findings == [
        Finding("capture_simulated"), late(0.001).about("run0, run2"), late(0.002).about("run1"),
    ]  # fmt: skip
    assert outcome.result.verdict == "good"


def test_a_sheet_of_pipes_reports_progress_and_can_be_cancelled():
    shares = []
    with pytest.raises(Cancelled):
        progress = Progress(shares.append, lambda: max(shares, default=0) > 0.3)
        measure_pipes(EXAMPLES / "pipes.csv", WaveRequest(), progress)
    assert 0.3 < max(shares) < 0.4


def test_what_cannot_be_had_is_left_out_with_the_reason(made):
    def codes(signals, line):
        result = measure_line([signals], line)
        given = [result.speed_m_s, result.reduced_modulus_pa, result.pipe_modulus_pa]
        return sum(map(bool, given)), [finding.code for finding in result.findings], result.verdict

    for signals, line, count, reason in (
        (made().swapped(), Line(10), 0, "delay_negative"),
        (made(0.006), Line(10), 0, "wave_too_fast"),
        (made(0.02), Line(10, fluid="air"), 0, "wave_too_fast"),
        (made(0.0), Line(10), 0, "delay_useless"),
        (made(0.0292), Line(10, 0.005, 0.001, "air"), 2, "air_hides_pipe_modulus"),
        (made(0.0685), Line(100, 0.005, 0.001), 2, "pipe_too_stiff"),
    ):
        assert codes(signals, line) == (count, [reason], "good" if count else "invalid")
    in_air = measure_line([made(10 / 343.2)], Line(10, fluid="air"))
    assert in_air.reduced_modulus_pa.value == pytest.approx(1.4 * 4.05e5, rel=0.005)


def test_several_pipes_make_one_table_and_one_plot(airtally, tmp_path):
    sheet = tmp_path / "pipes.csv"
    lines = [f"A $x^$;{EXAMPLES / 'clear_1.tsv'};10;5;1,5", f";{EXAMPLES / 'clear_2.tsv'};;;"]
    lines.append(f"B;{EXAMPLES / 'thin_1.tsv'};10;3;1")
    sheet.write_text("\n".join(["Pipe;File;L [m];D [mm];δ [mm]", *lines]), encoding="utf-8")
    result = airtally("wave", "--pipes", sheet, "--plot", tmp_path / "pipes.svg")
    table = {line[:20].strip(): line[20:].split() for line in result.stdout.splitlines()}
    assert [float(cell) for cell in table["Wave speed, m/s"][::4]] == pytest.approx([121.65, 310], rel=0.006)
    assert table["Repeats used"] == ["2", "of", "2", "1", "of", "1"]
    assert "A $x^$" in (tmp_path / "pipes.svg").read_text(encoding="utf-8")


def test_a_burst_is_placed_by_each_source_of_the_speed(answer, made, saved):
    def burst(speed_m_s):
        return saved(made((70 - 30) / speed_m_s, height_pa=-2e4, noise_pa=100), f"{speed_m_s}.txt")

    crossing = saved(made(-100 / 300), "crossing.txt")
    for speed_m_s, flags in (
        (343.2, []),
        (360.4, ["--temperature", "50 C"]),
        (300, ["--speed", "300 m/s"]),
        (300, ["--speed-from", crossing]),
    ):
        status, found = answer("locate", burst(speed_m_s), "--length", "100m", *flags)
        assert (status, found["verdict"]) == (0, "good")
        assert found["position_m"]["value"] == pytest.approx(30, abs=0.05)


def test_outside_the_span_names_the_side(answer, made, saved):
    for sign, side in ((1, "p1"), (-1, "p2")):
        # Warmer air than is assumed, which alone would put it just inside.
        status, found = answer("locate", saved(made(sign * 100 / 350, height_pa=-2e4)), "--length", "100m")
        assert (status, found["position_m"], found["outside"]) == (1, None, side)
        assert found["findings"][0]["code"] == "burst_outside_span"
    too_late = locate_burst(made(0.4, height_pa=-2e4), 100)
    assert (too_late.position_m, too_late.outside) == (None, None)
    assert locate_burst(made(), 100).verdict == "doubtful"  # a rise is no burst
    carried = locate_burst(made(70 / 353.2 - 30 / 333.2, height_pa=-2e4), 100, flow_m_s=10)
    assert carried.position_m.value == pytest.approx(30, abs=0.05)


def test_no_result_still_prints_json_and_a_plot(answer, made, saved, tmp_path):
    clipped = replace(made(), p2_pa=np.minimum(made().p2_pa, 4.4e5))
    for command, signals, key in (
        ("wave", clipped, "speed_m_s"),
        ("locate", made(height_pa=0), "position_m"),
    ):
        plot = tmp_path / f"{command}.svg"
        status, found = answer(command, saved(signals), "--length", "10m", "--plot", plot)
        assert (status, found[key], found["delay_s"], plot.exists()) == (1, None, None, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("wave RECORD", "--length"),
        ("wave --length 10m", "--pipes"),
        ("wave RECORD --length 10", "no unit"),
        ("wave RECORD --length 10m --bore 5mm", "bore and its wall"),
        ("wave RECORD --length 10m --plot x.doc", ".png"),
        ("wave RECORD --length 10m --window 9s 10s", "holds nothing"),
        ("wave missing.csv --length 10m", "missing.csv"),
        ("locate RECORD --length 10m --speed 343m/s --temperature 20C", "only one"),
        ("locate RECORD --length 10m --speed 9000m/s", "not possible"),
        ("locate RECORD --length 10m --temperature 20K", "not plausible"),
    ],
)
def test_bad_input_gets_one_message(airtally, arguments, words):
    result = airtally(*(EXAMPLES / "thin_1.tsv" if word == "RECORD" else word for word in arguments.split()))
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(("first", "second", "sign"), [(3, 2, 1), (2, 3, -1)])
def test_a_real_shock_tube_gives_the_first_arrival_and_never_the_echo(
    answer, reference_data, first, second, sign
):
    columns = ["time=1:s", f"p1={first}:psig", f"p2={second}:psig"]
    flags = [word for column in columns for word in ("--column", column)]
    _, found = answer(
        "wave", reference_data / "real/shock_tube.tsv", "--length", "2m", "--fluid", "air", *flags
    )
    assert found["records"][0]["delay_s"]["value"] == pytest.approx(sign * 6.5e-3, abs=1.5e-3)
    assert found["speed_m_s"] is None  # the fronts are too unlike for that


def test_the_audit_gives_the_commands_position_and_is_cautious_of_a_guessed_span(answer, tmp_path):
    (tmp_path / "captures").mkdir()
    shutil.copy(EXAMPLES / "burst.csv", tmp_path / "captures")
    (tmp_path / "site.toml").write_text('[pipe]\nlength = "320 m"\nbore = "59 mm"\n', encoding="utf-8")
    (wave,) = read_folder(tmp_path).waves
    alone = answer("locate", EXAMPLES / "burst.csv", "--length", "320m")[1]
    assert wave.result.position_m.as_json() == alone["position_m"]
    assert (alone["verdict"], wave.result.verdict) == ("good", "doubtful")
    assert wave.result.findings[-1].code == "span_guessed"
