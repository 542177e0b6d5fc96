"""`airtally demo`: a leak test and then a whole audit, with no hardware."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from airtally.cli.old import print_json, print_rows, write_files
from airtally.cli.options import json_option, units_option
from airtally.display import Display

if TYPE_CHECKING:
    from airtally.app.leak import LeakOutcome
    from airtally.box.link import Box
    from airtally.sim.port import SimPort
    from airtally.sim.works import Visit


@click.command()
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="demo-output",
    metavar="DIR",
    help="Where to leave the example audit. Default: demo-output.",
)
@units_option
@json_option
def command(out: Path, units: str | None, as_json: bool) -> None:
    """Run the box's firmware through a leak test on a simulated plant, then audit the whole plant.

    It leaves an audit folder with its three reports. It replaces an earlier demo's, and never a real one.

    \b
    Example:
      airtally demo --out demo-output
    """
    from airtally.app.audit import run_audit
    from airtally.app.leak import LeakRequest, leak_test
    from airtally.box.link import Box
    from airtally.cli.demo_folder import earlier_files, install
    from airtally.render.audit import report_files
    from airtally.render.terminal import text_of
    from airtally.sim import works
    from airtally.sim.port import SimPort
    from airtally.views.audit import view
    from airtally.views.display import Display as Shown

    earlier_files(out)
    out.mkdir(parents=True, exist_ok=True)
    display, (first, *others) = Display(units == "us"), works.VISITS
    _say(f"The box's firmware tests a simulated {first.zone} zone. It knows neither leak nor volume.\n")
    with TemporaryDirectory() as scratch:
        port = SimPort(Path(scratch, "flash"))
        box, pulled = Box(port), Path(scratch, "pulled")
        box.greet()
        record = _test(box, port, first, pulled, display)
        outcome = leak_test(LeakRequest((record,)))
        result = outcome.result
        true_m3_s, path = port.plant.leak_at(result.at_pressure_pa), out / "records" / record.name
        if not as_json:
            _print_test(outcome, true_m3_s, first.volume_m3, path, display)
        files = {f"records/{record.name}": record.read_bytes()}
        _say("\nNow the rest of an audit:")
        for visit in others:
            _say(f"  a test of {visit.zone}{', after its repairs' * visit.after}")
            record = _test(box, port, visit, pulled)
            files[f"records/{record.stem}{'-after' * visit.after}{record.suffix}"] = record.read_bytes()
        _say("  a burst in the main, the compressor's logs, a walk-round, and the report\n")
        capture = _capture(box, port, pulled)
        install(out, {**files, f"captures/{capture.name}": capture.read_bytes(), **works.papers()})
    audit = run_audit(out)
    reports, _ = report_files(audit, Shown(display.us), out)
    if as_json:
        truth = {"true_leak_m3_s": true_m3_s, "true_volume_m3": first.volume_m3}
        print_json({**result.as_json(), **truth, "record": str(path), "reports": write_files(reports, True)})
        return
    click.echo(text_of(view(audit, Shown(display.us)).blocks()))
    click.echo()
    write_files(reports)
    click.echo("To start your own: airtally audit new my-plant")


def _say(text: str) -> None:
    click.echo(text, err=True)


def _test(box: Box, port: SimPort, visit: Visit, folder: Path, display: Display | None = None) -> Path:
    """Run one test and pull its record. With a `display`, it is shown as it runs."""
    from airtally.box.pull import pull
    from airtally.cli.box_run import run_test

    port.connect(visit.plant())
    box.ask("clock", utc=visit.when.timetuple()[:6])
    if display:
        run_test(box, display, method="bleed", zone=visit.zone)
    else:
        box.ask("start", method="bleed", zone=visit.zone)
        while box.status()["test"]:
            port.pause(0.5)
    return pull(box, folder).new[0]


def _capture(box: Box, port: SimPort, folder: Path) -> Path:
    from airtally.box.capture import capture
    from airtally.box.pull import pull
    from airtally.sim import works

    port.burst_place_m = works.BURST_AT_M
    capture(box, length_m=works.MAIN_M, zone="Main")
    return pull(box, folder).new[0]


def _print_test(
    outcome: LeakOutcome, true_m3_s: float, volume_m3: float, path: Path, display: Display
) -> None:
    from airtally.cli.output import Output
    from airtally.views.leak import view

    click.echo()
    output, result = Output(False, "us" if display.us else None), outcome.result
    output.show(view(outcome, output.display))
    click.echo()
    measured = result.leak_m3_s and result.leak_m3_s.value
    error = f"; measured {display.flow(measured)} ({measured / true_m3_s - 1:+.1%})" if measured else ""
    print_rows(
        [
            ("True leak", f"{display.flow(true_m3_s)} in the simulation{error}"),
            ("True volume", display.volume(volume_m3)),
            ("Record", str(path)),
        ]
    )
