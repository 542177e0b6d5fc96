"""A box's capture of a pressure wave. The input is all of it but the checksum."""

from fuzz.common import ROOT, run, saved, sealed, unsealed, with_odd_header

mutate = with_odd_header


def seeds():
    return [unsealed(path) for path in sorted(ROOT.glob("tests/data/**/*.atc"))]


def check(data):
    with saved(sealed(data), "wave.atc") as path:
        run("locate", path, "--length", "10 m")
        return run("wave", path, "--length", "10 m")
