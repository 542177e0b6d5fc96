"""What the harnesses share: running a command on some bytes, and the frame of the box's files."""

import json
import tempfile
import warnings
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from click.testing import CliRunner

ROOT = Path(__file__).parents[2]
ODD_VALUES = [
    None, True, 0, -1, 1, 0.5, 1e-12, 1e12, 5e-324, 1e-300, 1e300, -1e300, 10**400, float("nan"),
    float("inf"), "", "text", "nan", "\ud800", [], [[]], [0, 0], {}, {"a": 1}, "feed", "orifice",
]  # fmt: skip


@contextmanager
def saved(data, name):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(data)
        yield path


def run(*arguments):
    """The exit status of a command, which must give JSON or one message, and no warning from a library."""
    from airtally.cli import main

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False)
    if result.exit_code == 2:
        assert "Error: " in result.stderr and not result.stdout
    else:
        json.dumps(json.loads(result.stdout), allow_nan=False)
    return result.exit_code


def sealed(body):
    """With its checksum, so that a changed file gets as far as the parser."""
    return body + sha256(body).digest()


def unsealed(path):
    return path.read_bytes()[: -sha256().digest_size]


def _places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _places(value[key])


def with_odd_header(body, chance):
    """One value of the JSON line is replaced or removed."""
    try:
        first, line, rest = body.split(b"\n", 2)
        header = json.loads(line)
        holder, key = chance.choice(list(_places(header)))
    except (ValueError, IndexError, RecursionError):
        return body
    if chance.random() < 0.1:
        del holder[key]
    else:
        holder[key] = chance.choice(ODD_VALUES)
    return b"\n".join([first, json.dumps(header, separators=(",", ":")).encode(), rest])
