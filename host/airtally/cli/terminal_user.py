"""The person at a terminal, for the use cases that work a box."""

import sys

import click

from airtally.app.box.user import Live, User
from airtally.base.findings import Finding
from airtally.views.box import live_line
from airtally.views.display import Display
from airtally.views.words import plain

# Where the output is no terminal, a line this often stands in for the live one.
_LINE_EVERY_S = 60


def terminal_user(display: Display, yes: bool = False, err: bool = True) -> User:
    """With `err` it talks on standard error, which leaves standard output to the result."""
    last: Live | None = None  # the reading that was shown last

    def tell(finding: Finding) -> None:
        click.echo(plain(display.say(finding)), err=err)

    def agrees(question: Finding) -> bool:
        if details := [plain(display.say(detail)) for detail in question.values.get("details", ())]:
            click.echo("\n  - ".join([f"\n{click.wrap_text(details[0], 100)}", *details[1:]]), err=err)
        suggested = question.values.get("suggested", False)
        try:
            return yes or click.confirm(display.say(question), suggested, err=err)
        except click.Abort:
            if suggested:  # there, a no would only skip a step
                raise
            return False

    def answers(question: Finding) -> str:
        return click.prompt(display.say(question), question.values["suggested"], err=err)

    def watch(live: Live | None) -> None:
        nonlocal last
        is_new_step = not (live and last) or (live.prompt or live.phase) != (last.prompt or last.phase)
        if sys.stderr.isatty():
            if last and is_new_step:
                click.echo(err=True)
            if live:
                bell = "\a" if live.prompt and is_new_step else ""
                click.echo(f"\r{live_line(live, display):<78}{bell}", err=True, nl=False)
            last = live
        elif live and (is_new_step or (last and live.elapsed_s > last.elapsed_s + _LINE_EVERY_S)):
            click.echo(live_line(live, display), err=True)
            last = live

    return User(tell, agrees, answers, watch)
