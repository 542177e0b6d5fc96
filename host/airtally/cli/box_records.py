"""`airtally box pull` and `airtally box clear`."""

from pathlib import Path

import click

from airtally.box.link import open_box
from airtally.box.pull import copied_numbers, pull
from airtally.cli.box_options import port_option
from airtally.cli.old import print_json, print_warnings
from airtally.cli.options import json_option

_out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="records",
    metavar="DIR",
    help="An audit folder, or any folder for records. Default: records.",
)


@click.command()
@port_option
@_out_option
@click.option("--after", is_flag=True, help="The new tests are from after the repairs.")
@json_option
def pull_command(port: str | None, out: Path, after: bool, as_json: bool) -> None:
    """Copy the box's new records, and verify each. Nothing is overwritten or deleted.

    A running test is left alone. The exit status is 1 if a record on the box is damaged.

    \b
    Example:
      airtally box pull --port sim --out records
    """
    with open_box(port) as box:
        pulled = pull(box, out, after)
    if as_json:
        new, already_here = ([str(path) for path in paths] for paths in (pulled.new, pulled.already_here))
        print_json({"new": new, "already_here": already_here, "warnings": pulled.damaged})
    else:
        for path in pulled.new:
            click.echo(path)
        if pulled.new or pulled.already_here or pulled.damaged:
            click.echo(f"{len(pulled.new)} new and verified, {len(pulled.already_here)} already in {out}.")
        else:
            click.echo("The box has no records. `airtally box run` makes one.")
        print_warnings(pulled.damaged)
    if pulled.damaged:
        click.get_current_context().exit(1)


@click.command()
@port_option
@_out_option
@click.option("--yes", is_flag=True, help="Do not ask first.")
def clear_command(port: str | None, out: Path, yes: bool) -> None:
    """Make room on the box: delete those of its records that have an exact copy in the folder.

    \b
    Example:
      airtally box clear --port sim --out records
    """
    with open_box(port) as box:
        numbers, uncopied = copied_numbers(box, out)
        if numbers and not yes:
            click.confirm(
                f"Delete from the box the {len(numbers)} records that are safe in {out}?", abort=True
            )
        box.greet()
        for number in numbers:
            box.ask("delete", number=number)
    click.echo(f"Deleted {len(numbers)} from the box.")
    if uncopied:
        click.echo(f"Kept {uncopied} with no copy in {out}. `airtally box pull` fetches them.")
