"""The folder's survey sheets as one list of leaks, and their photos."""

import io
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from PIL import Image, ImageOps

from airtally.app.survey import read_leaks
from airtally.audit.evidence import Evidence
from airtally.audit.folder import Source
from airtally.audit.marks import PLANT, Zones, zone_key
from airtally.base.errors import InputError
from airtally.base.findings import Finding
from airtally.base.progress import Progress
from airtally.survey import Leak

MOST_PHOTOS = 200
_PHOTO_PIXELS = (480, 360)
_STAGES = {"found": 0, "repaired": 1, "retested": 2}


def read_surveys(evidence: Evidence, sources: list[Source], zones: Zones) -> None:
    """A leak that stands twice, as it does in a sheet and in that sheet's export, is counted once."""
    kept: dict[Hashable, list[Leak]] = {}
    repeated: list[str] = []
    for source in sorted(sources, key=lambda source: source.path.stem.lower() != "survey"):
        own: dict[Hashable, list[Leak]] = {}
        for leak in _sheet(evidence, source):
            zone = zones.named(leak.zone) if leak.zone.strip() else ""
            leak = replace(leak, zone="" if zone == PLANT else zone)
            rows = own.setdefault(_identity(leak), [])
            if leak.tag and rows and replace(rows[0], row=leak.row) == leak:
                repeated.append(leak.label)
            else:
                rows.append(leak)
        for key, rows in own.items():
            if key in kept:
                repeated.append(rows[0].label)
            if key not in kept or _STAGES[rows[0].state] > _STAGES[kept[key][0].state]:
                kept[key] = rows
    evidence.leaks = [leak for rows in kept.values() for leak in rows]
    if repeated:
        evidence.survey_findings.append(Finding("leaks_written_twice", tags=[*dict.fromkeys(repeated)]))


def _identity(leak: Leak) -> Hashable:
    if leak.tag:
        return leak.tag.strip().casefold(), leak.zone
    readings = (leak.db, leak.dial, leak.diameter_m, leak.bag_m3, leak.fill_s, leak.flow_m3_s)
    return leak.zone, leak.location, leak.description, *(f"{reading or 0:.4g}" for reading in readings)


def _sheet(evidence: Evidence, source: Source) -> list[Leak]:
    with source.reading():
        options = evidence.settings.facts_of(source.name).read_options
        sheet = read_leaks(source.path, evidence.chart, options, evidence.atmosphere_pa)
        placed = any(leak.tag or leak.location or leak.zone or leak.description for leak in sheet.leaks)
        if sheet.leaks and not placed and "survey" not in source.name.lower():
            # A log of a flowmeter would pass for thousands of estimated leaks.
            raise InputError(
                "It has no tags or locations, so it is not taken for a survey. A leak test goes in records, "
                'a compressor log in logs; a survey needs "survey" in its name.'
            )
        if sheet.leaks:
            evidence.survey_findings += map(source.named_in, sheet.findings)
            evidence.us = sheet.us if evidence.us is None else evidence.us
        else:
            source.remark = Finding("survey_blank")
        return sheet.leaks
    return []


def read_photos(evidence: Evidence, sources: list[Source], progress: Progress) -> None:
    """A leak's photo is the one that its row names, else the one called after its tag.

    Only the folder's own files are looked at, whatever path a row gives.
    """
    by_name: dict[str, Source] = {}
    for source in sources:
        for name in (source.name, source.path.name, source.path.stem):
            by_name.setdefault(zone_key(name), source)
    missing: list[str] = []
    for (index, leak), _ in progress.over([*enumerate(evidence.leaks)]):
        named = PurePosixPath(leak.photo.replace("\\", "/"))
        names = (str(named), named.name) if leak.photo else (leak.tag,)
        source = next(filter(None, (by_name.get(zone_key(name)) for name in names if name)), None)
        if source is None:
            missing += filter(None, [leak.photo])
        elif source.usable and source.name not in evidence.photos:
            if len(evidence.photos) < MOST_PHOTOS:
                with source.reading():
                    evidence.photos[source.name] = _small_jpeg(source.path)
            else:
                source.remark = Finding("too_many_photos", most=MOST_PHOTOS)
        evidence.leaks[index] = replace(leak, photo=source.name if source else "")
    if missing:
        evidence.survey_findings.append(Finding("photos_missing", names=missing))


def _small_jpeg(path: Path) -> bytes:
    """Upright, and without the camera's notes, which may say where it was."""
    try:
        with Image.open(path, formats=["JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF"]) as image:
            image.draft("RGB", _PHOTO_PIXELS)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise InputError("It is no picture that can be read. Save it again as JPEG or PNG.") from None
    upright.thumbnail(_PHOTO_PIXELS)
    small, file = Image.new("RGB", upright.size, "white"), io.BytesIO()
    small.paste(upright, mask=upright)
    small.save(file, "JPEG", quality=80)
    return file.getvalue()
