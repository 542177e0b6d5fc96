"""Page one's total on whole simulated audit folders, with no file edited. Exits 1 if a target is missed.

python benchmarks/audit_folders.py [FOLDERS] [--published]

It runs on tuning seeds. Read seeds.py before you ask for the published ones.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from seeds import add_seed_flags, chosen_seeds

from airtally.app.audit import run_audit

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from folder_cases import KINDS, make_folder

FIRST_TUNING_SEED = 14000
CLOSE = 0.10


def score(kind: str, seed: int) -> tuple[bool, bool, int]:
    """Whether the total is close, whether its interval holds the truth, and the number of questions."""
    with TemporaryDirectory() as folder:
        truth = make_folder(Path(folder), kind, seed)
        audit = run_audit(Path(folder))
    close, holds, total, saved = False, False, "none", ""
    if audit.now:
        flow = audit.now.loss.flow_m3_s
        error = (flow.estimate.high if flow.bound else flow.value) / truth.leak_m3_s - 1
        close, total = not flow.bound and abs(error) <= CLOSE, f"{flow.bound or ''} {error:+.1%}".strip()
        holds = flow.estimate.low <= truth.leak_m3_s <= flow.estimate.high
    if truth.saved_m3_s:
        flow = audit.saved and audit.saved.saved.flow_m3_s
        saved = f"{flow.bound or f'{flow.value / truth.saved_m3_s - 1:+.1%}'}" if flow else "none"
    print(f"| {kind} | {total} | {'yes' if holds else 'no'} | {saved} | {len(audit.questions)} |", flush=True)
    return close, holds, len(audit.questions)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="?", type=int, default=len(KINDS))
    add_seed_flags(parser, FIRST_TUNING_SEED)
    flags = parser.parse_args()
    print("| Folder | Total's error | Interval holds | Saving's error | Questions |\n|---|--:|---|--:|--:|")
    scores = [score(KINDS[n % len(KINDS)], seed) for n, seed in enumerate(chosen_seeds(flags, flags.folders))]
    close, holds, questions = map(sum, zip(*scores, strict=True))
    print(f"\nOf {len(scores)} totals, {close} are within {CLOSE:.0%} and {holds} inside their interval.")
    print(f"Questions asked: {questions}. The data can decide every one of these folders.")
    return int(min(close, holds) < len(scores) or questions > 0)


if __name__ == "__main__":
    sys.exit(main())
