"""How a command shows its view: JSON for scripts, or text for people."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from airtally.base.files import check_outputs, open_elsewhere, write_files
from airtally.base.progress import UNWATCHED, Progress
from airtally.cli.options import flag_group, json_option, units_option
from airtally.views.words import plain

if TYPE_CHECKING:
    from airtally.views.blocks import View
    from airtally.views.display import Display


@dataclass(frozen=True)
class Output:
    as_json: bool
    units: str | None = None
    _checks: list[Callable[[], None]] = field(default_factory=list[Callable[[], None]])

    @property
    def display(self) -> Display:
        from airtally.views.display import Display

        return Display(us=self.units == "us" if self.units else None)

    def will_write(
        self,
        paths: Iterable[Path | None],
        may_replace: Callable[[Path], bool] | None = None,
        also_read: Path | None = None,
    ) -> None:
        """Refuse now what would lose a file, and again before writing, since the work may take weeks.

        By default only a plot or series may be replaced. Every other path in the command is an input.
        """
        if not (outputs := [path for path in paths if path]):
            return
        from airtally.render.own_files import is_plot_or_series

        values: list[Any] = [*click.get_current_context().params.values(), also_read]
        given: list[object] = [
            *values,
            *(each for value in values if type(value) is tuple for each in cast(Any, value)),
        ]
        inputs = [
            each for each in given if isinstance(each, Path) and not any(each is own for own in outputs)
        ]
        self._checks.append(lambda: check_outputs(outputs, inputs, may_replace or is_plot_or_series))
        self._checks[-1]()

    def show(self, view: View, files: Mapping[Path, bytes] | None = None, **more_json: object) -> None:
        """Write the files and print the view. The exit status is 1 if it has no result."""
        if files:
            assert self._checks, "a command says what it will write before it starts"
            for check in self._checks:
                check()
            write_files(files)
            view = replace(view, findings=[*view.findings, *open_elsewhere(files)])
        if self.as_json:
            from airtally.render.script import as_json

            click.echo(as_json(view, **more_json))
        else:
            from airtally.render.terminal import as_text

            wrote = "\n".join(f"Wrote {path}" for path in files or ())
            click.echo("\n\n".join(filter(None, (as_text(view), wrote))))
        if not view.has_result:
            click.get_current_context().exit(1)

    def say(self, line: str) -> None:
        """A line about work under way, which keeps out of the JSON."""
        click.echo(plain(line), err=self.as_json)


output_options = flag_group("output", Output, units_option, json_option)
json_output_option = flag_group("output", Output, json_option)  # for a command that has no --units


@contextmanager
def progress_bar(label: str = "Reading") -> Generator[Progress]:
    """It draws on standard error, and only in a terminal."""
    if not sys.stderr.isatty():
        yield UNWATCHED
        return
    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=1.0)
        yield Progress(lambda share: bar.update(task, completed=share))
