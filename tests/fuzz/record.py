"""A box's record of a leak test. The input is all of it but the checksum."""

from fuzz.common import ROOT, run, saved, sealed, unsealed, with_odd_header

mutate = with_odd_header


def seeds():
    return [unsealed(path) for path in sorted(ROOT.glob("tests/data/**/*.atr"))]


def check(data):
    with saved(sealed(data), "test.atr") as path:
        run("inspect", path)
        return run("leak", path)
