"""Run one harness from the tests folder: python -m fuzz table|quantity|record|capture SECONDS

The corpus is kept in build/fuzz, and so is any input that fails.
"""

import random
import sys
from importlib import import_module

from fuzz.common import ROOT

# An input that takes longer than this counts as a hang.
HANG_S = 120


def main(name, seconds):
    atheris = import_module("atheris")
    with atheris.instrument_imports(include=["airtally", "airtally_core"]):
        harness = import_module(f"fuzz.{name}")
        seeds = harness.seeds()
        for seed in seeds:  # commands import their modules as they run
            harness.check(seed)
    corpus = ROOT / "build" / "fuzz" / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    def mutate(data, most_bytes, seed):
        chance = random.Random(seed)
        if hasattr(harness, "mutate") and chance.random() < 0.7:
            return harness.mutate(data, chance)[:most_bytes]
        return atheris.Mutate(data, most_bytes)

    flags = [f"-max_total_time={seconds}", f"-timeout={HANG_S}", f"-artifact_prefix={corpus}-"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], harness.check, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
