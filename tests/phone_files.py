"""Phone files and audit folders for the tests, written without the code that reads them."""

import base64
import hashlib
import io
import json
import shutil
from pathlib import Path

from PIL import Image

EXAMPLES = Path(__file__).parents[1] / "examples"


def example_audit(folder):
    folder.mkdir()
    for name in "survey.csv", "site.toml":
        shutil.copy(EXAMPLES / name, folder)
    return folder


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def jpeg(colour="grey", size=(64, 48)):
    file = io.BytesIO()
    Image.new("RGB", size, colour).save(file, "JPEG")
    return file.getvalue()


def _id(text):
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Phone:
    def __init__(self, who, audit="", hour=9):
        self.who, self.audit, self.hour, self.entries = who, audit, hour, []

    def enter(self, kind, photos=(), **more):
        number = len(self.entries) + 1
        entry = {
            "id": _id(f"{self.who} {number}"),
            "phone": _id(self.who),
            "number": number,
            "at": f"2026-04-01T{self.hour:02}:{number % 60:02}:00+02:00",
            "kind": kind,
            "who": self.who,
            "photos": [base64.b64encode(photo).decode() for photo in photos],
        }
        self.entries.append(entry | more)
        return entry["id"]

    def found(self, tag, photos=(), **values):
        return self.enter("found", photos, values={"tag": tag, "zone": "Packing", **values})

    def content(self):
        heading = {"format": "airtally-walk", "version": 1, "audit": self.audit, "name": "Works"}
        lines = (heading | {"entries": len(self.entries)}, *self.entries)
        return "".join(json.dumps(line) + "\n" for line in lines).encode()

    def save(self, folder):
        (path := folder / f"{self.who}.airwalk").write_bytes(self.content())
        return path
