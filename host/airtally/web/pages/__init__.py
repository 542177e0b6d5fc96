"""The app's pages, in the order of the navigation. To add one, write a module here and list its `Page`."""

from airtally.web.pages import box, file, files, logs, measures, overview, plant, report, start, watch
from airtally.web.pages.survey import board, phone, sheet

PAGES = (
    overview.PAGE,
    plant.PAGE,
    files.PAGE,
    file.PAGE,
    logs.PAGE,
    *box.PAGES,
    sheet.PAGE,
    phone.PAGE,
    board.PAGE,
    board.LEAK,
    measures.PAGE,
    report.PAGE,
    watch.PAGE,
    start.PAGE,
    start.EXAMPLE,
)
