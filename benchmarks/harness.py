"""What the benchmarks on whole files share: a cache of simulated cases, the commands, and their tables."""

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from click.testing import CliRunner

from airtally.cli import main


@contextmanager
def cache_in(folder: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as passing:
        yield folder or Path(passing)


def cached(folder: Path, make: Callable[[], dict[str, str]]) -> Path:
    """A folder of the files that `make` gives by name. It appears whole, so that runs can share a cache."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as passing:
            draft = Path(passing, "case")
            draft.mkdir()
            for name, text in make().items():
                (draft / name).parent.mkdir(exist_ok=True)
                (draft / name).write_text(text, encoding="utf-8")
            if not folder.exists():
                draft.rename(folder)
    return folder


def command_json(*words: object) -> dict[str, Any]:
    """What the command prints with --json, run in this process. Refused input gives only an `error`."""
    run = CliRunner().invoke(main, [*map(str, words), "--json"], catch_exceptions=False)
    return {"error": run.stderr.strip()} if run.exit_code == 2 else json.loads(run.stdout)


def holds(estimate: dict[str, float], truth: float) -> bool:
    return estimate["low"] <= truth <= estimate["high"]


def percent(summary: Callable[[Sequence[float]], Any], values: Sequence[float], decimals: int = 1) -> str:
    return f"{summary(values):.{decimals}%}" if len(values) else "-"


def print_table(rows: Sequence[dict[str, object]]) -> None:
    print(f"| {' | '.join(rows[0])} |\n|---{'|--:' * (len(rows[0]) - 1)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row.values()))} |")
