"""`airtally box run`: start a test and watch it."""

import click

from airtally.app.box.run import RunRequest, run
from airtally.box.limits import Limits
from airtally.cli.box.options import port_option
from airtally.cli.limit_options import limit_options
from airtally.cli.output import Output, output_options
from airtally.cli.terminal_user import terminal_user
from airtally.views import box as views
from airtally_core.settings import CHECKLISTS


@click.command()
@port_option
@click.option(
    "--method",
    type=click.Choice(list(CHECKLISTS)),
    default="bleed",
    help="bleed (the default); orifice, opened by hand on a large system; or feed, for one machine.",
)
@click.option("--zone", metavar="NAME", help="What is being tested. It is kept in the record.")
@limit_options
@click.option("--yes", is_flag=True, help="Confirm the safety checklist without being asked.")
@output_options
def command(
    port: str | None, method: str, zone: str | None, limits: Limits, yes: bool, output: Output
) -> None:
    """Run a leak test and show its progress. The box keeps the record. Ctrl-C stops the test.

    The floor, accuracy and longest time are for this test alone; `airtally box set` keeps them.

    \b
    Example:
      airtally box run --port sim --zone "Paint shop" --floor "5 barg"
    """
    display = output.display.like(limits.floor and limits.floor.unit.us)
    ended = run(RunRequest(port, method, zone, limits), terminal_user(display, yes))
    output.show(views.ran(ended, port, display))
