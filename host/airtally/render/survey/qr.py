"""QR codes. A tag's holds the tag and nothing else, so any phone's camera can read it out."""

import io
from collections.abc import Mapping, Sequence
from functools import lru_cache

import segno

_LONGEST_TAG_BYTES = 34  # what 33 modules a side hold, with the most error correction
_QUIET_MODULES = 3


@lru_cache(maxsize=4096)  # a phone asks for every tag's after each sending
def tag_code(tag: str) -> segno.QRCode | None:
    """With the most error correction, as tags get dirty."""
    fits = 0 < len(tag.encode(errors="replace")) <= _LONGEST_TAG_BYTES
    return segno.make_qr(tag.encode(errors="replace"), error="H") if fits else None


def as_svg(code: segno.QRCode, scale: int = 1) -> bytes:
    file = io.BytesIO()
    code.save(file, kind="svg", border=_QUIET_MODULES, light="white", scale=scale, xmldecl=False)
    return file.getvalue()


def with_codes(items: Sequence[Mapping[str, object]]) -> tuple[list[dict[str, object]], dict[str, bytes]]:
    """The items with each `code` replaced by its picture's name, and the pictures."""
    codes = (tag_code(str(item["code"])) for item in items)
    pictures = {f"code{n}.svg": as_svg(code) for n, code in enumerate(codes) if code}
    names = (f"code{n}.svg" for n in range(len(items)))
    return [
        {**it, "code": name * (name in pictures)} for it, name in zip(items, names, strict=True)
    ], pictures
