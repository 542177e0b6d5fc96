"""The app's pages, in the order of the navigation. To add one, write a module here and list its `Page`."""

from airtally.web.pages import file, files, overview, plant, report, start

PAGES = (
    overview.PAGE,
    plant.PAGE,
    files.PAGE,
    file.PAGE,
    report.PAGE,
    start.PAGE,
    start.EXAMPLE,
)
