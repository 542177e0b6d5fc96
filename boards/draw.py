"""Redraw the diagrams: python boards/draw.py [BOARD.json ...] [--out FOLDER]"""

import argparse
from pathlib import Path

from airtally.base.errors import InputError
from airtally.box.board_file import load_board
from drawing.pneumatic import hookups, pneumatic
from drawing.wiring import options, wiring

HERE = Path(__file__).parent
SHIPPED = sorted((HERE / "airtally_boards").glob("*.json"))


def diagrams(path: Path) -> dict[str, str]:
    """Each SVG's file name and text, for one board file."""
    board = load_board(path)
    return {f"{path.stem}-{draw.__name__}.svg": draw(board) for draw in (wiring, options, pneumatic)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boards", nargs="*", type=Path, default=SHIPPED)
    parser.add_argument("--out", type=Path, default=HERE / "diagrams")
    arguments = parser.parse_args()
    files = {"hookups.svg": hookups()}
    for path in arguments.boards:
        try:
            files |= diagrams(path)
        except (OSError, ValueError) as error:
            parser.exit(2, f"{path}: {error}\n")
        except InputError as error:
            parser.exit(2, f"{error}\n")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (arguments.out / name).write_text(text, encoding="utf-8", newline="\n")
        print(arguments.out / name)


if __name__ == "__main__":
    main()
