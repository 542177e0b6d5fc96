import io
import json

import pillow_heif
import pytest
from PIL import Image

from airtally.app.audit.read import read_folder
from airtally.app.site import SiteOptions

COLOURS = {"Paint/1.jpg": "red", "Weld/1.jpg": "blue", "Weld/2.jpg": "green", "IMG_0042.jpg": "gray"}


def folder(path, sheet, photos=COLOURS):
    for name, colour in photos.items():
        (file := path / "photos" / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (8, 8), colour).save(file)
    (path / "survey.csv").write_text(f"tag,zone,photo,flow_cfm\n{sheet}", encoding="utf-8")
    return read_folder(path, SiteOptions())


def test_photos_of_one_name_are_told_apart_by_path_then_zone(tmp_path):
    rows = {
        "A,Paint,D:\\walk\\weld\\1.jpg": "photos/Weld/1.jpg",
        "B,Weld,1.jpg": "photos/Weld/1.jpg",
        "1,Paint,": "photos/Paint/1.jpg",
        "2,Weld,": "photos/Weld/2.jpg",
        "2,Paint,": "",
        "C,Yard,1.jpg": "",
        "D,Yard,42": "photos/IMG_0042.jpg",
        "E,Yard,IMG_0042.HEIC": "photos/IMG_0042.jpg",
    }
    evidence = folder(tmp_path, "".join(f"{row},1\n" for row in rows))
    assert [leak.photo for leak in evidence.leaks] == list(rows.values())
    (unclear,) = (finding for finding in evidence.survey_findings if finding.code == "photos_ambiguous")
    assert unclear.values == {"tags": ["C"], "names": ["photos/Paint/1.jpg", "photos/Weld/1.jpg"]}


def test_a_heic_photo_is_upright_and_stripped(tmp_path):
    lying = Image.new("RGB", (128, 64), "blue")
    lying.paste("red", (0, 0, 64, 64))
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "Maker"  # to be turned clockwise
    (tmp_path / "photos").mkdir()
    pillow_heif.from_pillow(lying).save(good := tmp_path / "photos/1.HEIC", exif=exif.tobytes())
    (tmp_path / "photos/2.heic").write_bytes(good.read_bytes()[:-40])
    evidence = folder(tmp_path, "1,,,1\n2,,,1\n", {})
    (jpeg,) = evidence.photos.values()
    shown = Image.open(io.BytesIO(jpeg))
    assert shown.size == (64, 128) and shown.getpixel((32, 10))[0] > 200
    assert not shown.getexif() and b"Maker" not in jpeg
    assert [source.name for source in evidence.sources if source.problem] == ["photos/2.heic"]


@pytest.mark.parametrize(("place", "warned"), [("Цех", False), ("\U00017000", True)])
def test_tags_warn_of_letters_that_no_font_has(airtally, survey, tmp_path, place, warned):
    filled = survey(f"tag,location,flow_cfm\n1,{place},2\n", "--tags", tmp_path / "open.pdf")
    blank = airtally("survey", "--tags", tmp_path / "new.pdf", "--numbers", f"{place}1-2", "--json")
    for result in filled, json.loads(blank.stdout):
        assert any(finding["code"] == "no_font" for finding in result["findings"]) == warned
