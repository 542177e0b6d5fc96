"""The site file: a plant's facts, in TOML."""

from airtally.base.site.compressors import Compressor, Sequencer, SetPoints
from airtally.base.site.file import (
    FORMAT,
    Consumer,
    Intake,
    LeakSizes,
    LogColumns,
    Monitoring,
    Pipe,
    Site,
    Zone,
    load_site,
)
from airtally.base.site.year import Calendar, DayType, TariffPeriod

__all__ = [
    "FORMAT", "Calendar", "Compressor", "Consumer", "DayType", "Intake", "LeakSizes", "LogColumns",
    "Monitoring", "Pipe", "Sequencer", "SetPoints", "Site", "TariffPeriod", "Zone", "load_site",
]  # fmt: skip
