"""`airtally wave`: a line's wave speed and elasticity."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from airtally.base.errors import InputError
from airtally.base.units import Quantity
from airtally.cli.old import print_json
from airtally.cli.wave_options import FILE, LENGTH, tolerance_option, wave_options
from airtally.tables import ReadOptions


@click.command("wave")
@click.argument("records", nargs=-1, type=FILE, metavar="RECORD...")
@click.option("--length", type=LENGTH, help="Of the line between the transducers.")
@click.option("--bore", type=LENGTH, help="The inside diameter.")
@click.option("--wall", type=LENGTH, help="The wall's thickness.")
@click.option(
    "--fluid",
    type=click.Choice(["water", "air"], case_sensitive=False),
    default="water",
    help="Default: water.",
)
@click.option("--pipes", type=FILE, metavar="SHEET", help="Several pipes: pipe, record, length, bore, wall.")
@click.option("--swap", is_flag=True, help="The wave ran from p2 to p1.")
@tolerance_option("bore", "2%")
@tolerance_option("wall", "5%")
@wave_options
def command(
    records: tuple[Path, ...],
    pipes: Path | None,
    swap: bool,
    window_s: tuple[float, float] | None,
    plot: Path | None,
    atmosphere_pa: float | None,
    read_options: ReadOptions,
    units: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Measure a line's wave speed and elasticity from a pressure wave.

    A RECORD is a box capture, or a table of time and two pressures. The wave must start before p1 and
    run on past p2. Several records are repeats on one pipe. The exit status is 1 if there is no speed.

    \b
    Examples:
      airtally wave run1.csv run2.csv --length 10m --bore 5mm --wall 1.5mm
      airtally wave capture.atc --length 320m --fluid air --plot wave.png
      airtally wave --pipes pipes.csv
    """
    from airtally.cli.wave_output import print_line, print_pipes
    from airtally.readers.waves import read_pipes, read_signals
    from airtally.waves import Line, LineResult, Signals, measure_line

    sizes: dict[str, Quantity | None] = {name: flags.pop(name) for name in ("length", "bore", "wall")}
    flags |= {f"{name}_m": size and size.si() for name, size in sizes.items()}
    if bool(pipes) == bool(records):
        raise InputError("Give either the records of one pipe, or a sheet of several with --pipes.")
    if pipes:
        groups, notes, us = read_pipes(pipes, flags)
    elif sizes["length"]:
        groups, notes, us = [(Line(**flags), list(records))], list[str](), sizes["length"].unit.us
    else:
        raise InputError('Give the length of the line between the transducers, as in --length "10 m".')
    us = units == "us" if units else us

    results: list[LineResult] = []
    for line, paths in groups:
        read = [read_signals(path, read_options, atmosphere_pa) for path in paths]
        signals: list[Signals] = [one.swapped() if swap else one for one, _ in read]
        result = measure_line(signals, line, window_s=window_s)
        said = _once([(one.name, texts) for one, texts in read])
        results.append(replace(result, warnings=(*result.warnings, *said)))

    if plot:
        from airtally.render.plots import plot as draw
        from airtally.views.display import Display as Shown

        plot.write_bytes(draw("waves", results, Shown(us), plot.suffix))
    if pipes:
        notes += [f"{result.line.name}: {text}" for result in results for text in result.warnings]
    if as_json and pipes:
        print_json({"pipes": [{"name": r.line.name, **r.as_json()} for r in results], "warnings": notes})
    elif as_json:
        print_json(results[0].as_json())
    elif pipes:
        print_pipes(results, notes, us)
    else:
        print_line(results[0], us)
    if any(result.verdict == "invalid" for result in results):
        click.get_current_context().exit(1)


def _once(notes_by_file: list[tuple[str, list[str]]]) -> list[str]:
    """Repeats are read alike, so each note is given once, and names its files only if some lack it."""
    names_by_note: dict[str, list[str]] = {}
    for name, notes in notes_by_file:
        for note in notes:
            names_by_note.setdefault(note.split(f"{name}: ", 1)[-1], []).append(name)
    return [
        note if len(names) == len(notes_by_file) else f"{', '.join(names)}: {note}"
        for note, names in names_by_note.items()
    ]
