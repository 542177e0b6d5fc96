"""From a folder to what its files say. No file is changed, and a bad one does not stop the rest."""

from pathlib import Path

from airtally.audit import folder as files
from airtally.audit.evidence import Evidence
from airtally.audit.folder import Kind, Source
from airtally.audit.marks import Zones
from airtally.audit.read_logs import read_logs
from airtally.audit.read_survey import read_photos, read_surveys
from airtally.audit.read_tests import read_tests
from airtally.audit.read_waves import read_waves
from airtally.audit.settings import FileFacts, Settings
from airtally.base.errors import InputError
from airtally.base.site import load_site
from airtally.base.toml_file import load_toml
from airtally.readers.survey import read_chart


def read_folder(folder: str | Path, site_file: str | Path | None = None) -> Evidence:
    """Read and analyse every input. `site_file` takes the place of the folder's own."""
    folder = Path(folder)
    if not files.is_audit(folder):
        raise InputError(
            f"{folder} is not an audit folder. Check the path, or unzip it first. "
            "`airtally audit new` starts one."
        )
    evidence = Evidence(sources=files.list_sources(folder))
    evidence.simulated = any(source.name == files.SIMULATED for source in evidence.sources)
    _read_settings(evidence, Path(site_file) if site_file else None)
    for source in evidence.sources:
        if source.kind == "other" and source.name != files.SIMULATED:
            source.remark = source.remark or "It is no kind of input, so it is not read."
        if evidence.settings.facts_of(source.name).skip and source.kind != "settings":
            source.problem, source.remark = "", f"{files.SETTINGS} says to skip it."
    _read_chart(evidence, folder)
    files.pass_over_copies(evidence.sources)

    def of(kind: Kind) -> list[Source]:
        return [source for source in evidence.sources if source.kind == kind and source.usable]

    site = evidence.site
    zones = Zones(site.name, (zone.name for zone in site.zones))
    evidence.us = site.pressure.unit.us if site.pressure else None
    read_surveys(evidence, of("survey"), zones)
    read_photos(evidence, of("photo"))
    read_tests(evidence, of("test"), zones)
    read_logs(evidence, of("log"))
    read_waves(evidence, of("wave"))
    for entry in evidence.settings.files:
        if not any(entry.matches(source.name) for source in evidence.sources):
            evidence.notes.append(f'{files.SETTINGS} describes "{entry.name}", but no file has that name.')
    return evidence


def _read_settings(evidence: Evidence, site_file: Path | None) -> None:
    for source in evidence.sources:
        if source.kind == "settings" and source.usable:
            with source.reading():
                if source.name.lower() == files.SETTINGS:
                    evidence.settings = load_toml(source.path, Settings, "settings file")
                elif site_file:
                    source.remark = "Another site file was given in its place."
                else:
                    evidence.site = load_site(source.path)
    if site_file:
        evidence.site = load_site(site_file)
        evidence.sources.append(Source(f"{site_file.name} (given apart)", site_file, "settings"))
        files.hash_source(evidence.sources[-1])


def _read_chart(evidence: Evidence, folder: Path) -> None:
    if not (name := evidence.settings.chart):
        return
    own = [source for source in evidence.sources if FileFacts(name=name).matches(source.name)][:1]
    for source in own:
        source.kind, source.remark = "settings", ""
    try:
        # Only a file that is listed and hashed may be the chart.
        evidence.chart, warnings = read_chart(
            own[0].name if own and own[0].usable else Path(name).name, folder
        )
    except (InputError, OSError) as error:
        # Another chart would give other flows, so the survey is left out.
        cause = str(error).replace(str(folder / "_")[:-1], "")
        for source in evidence.sources:
            if source.kind == "survey" and source.usable:
                source.problem = f"{source.name} needs the chart that {files.SETTINGS} names. {cause}"
    else:
        evidence.survey_notes += warnings
