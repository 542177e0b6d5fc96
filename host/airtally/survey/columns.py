"""The columns of a survey sheet, and the other names that they go by."""

from typing import Literal, NamedTuple

from airtally.base.units import Kind

# Columns that airtally works out start with this, so that none is ever read back as a reading.
RESULT_PREFIX = "Result: "


class SurveyColumn(NamedTuple):
    role: str
    attribute: str  # of a Leak
    kind: Kind | Literal["text", "number", "date"]
    title: str
    other_names: str = ""  # with commas between them, the best first
    metric: str = ""
    us: str = ""

    def unit(self, us: bool) -> str:
        return self.us if us else self.metric

    def header(self, us: bool) -> str:
        return f"{self.title} ({self.unit(us)})" if self.metric else self.title


COLUMNS = (
    SurveyColumn("tag", "tag", "text", "Tag",
        "tag no, tag number, tag id, tag #, leak tag, leak id, leak no, leak number, leak #, id, leak, "
        "ref, reference, record number, number, no, nr, #, item, name, repère, etiqueta"),
    SurveyColumn("zone", "zone", "text", "Zone",
        "area, department, dept, section, building, group, group name, shop, workshop, hall, "
        "bereich, zona"),
    SurveyColumn("location", "location", "text", "Location",
        "leak location, location name, where, place, position, machine, equipment, asset, ort, "
        "emplacement, ubicación"),
    SurveyColumn("description", "description", "text", "Description",
        "leak description, desc, component, fault, problem, problem description, issue, defect, "
        "leak source, source of leak, beschreibung"),
    SurveyColumn("pressure", "pressure_pa", "pressure", "Pressure",
        "line pressure, air pressure, system pressure, supply pressure, operating pressure, "
        "working pressure, gauge pressure, pressure at leak, press, pres, p, druck, pression, presion",
        "barg", "psig"),
    SurveyColumn("db", "db", "number", "dB",
        "decibels, decibel, db reading, decibel reading, reading db, db level, level db, decibel level, "
        "sound level, ultrasound, ultrasonic reading, ultrasound level, dba, dbuv, dbµv, pegel"),
    SurveyColumn("dial", "dial", "number", "Dial",
        "dial reading, dial setting, sensitivity dial, sensitivity"),
    SurveyColumn("diameter", "diameter_m", "length", "Diameter",
        "hole diameter, orifice diameter, leak diameter, hole size, orifice size, hole dia, orifice dia, "
        "dia, diam, hole, orifice, d, ø, durchmesser, diamètre, diámetro", "mm", "in"),
    SurveyColumn("cd", "cd", "number", "Cd",
        "discharge coefficient, coefficient of discharge, discharge coeff, discharge coef, coefficient"),
    SurveyColumn("bag", "bag_m3", "volume", "Bag",
        "bag volume, bag size, bag vol, bag capacity, volume", "l", "ft3"),
    SurveyColumn("bag_height", "bag_height_m", "length", "Bag height",
        "height of bag, bag length, bag h, bag ht, height", "mm", "in"),
    SurveyColumn("bag_diameter", "bag_diameter_m", "length", "Bag diameter",
        "diameter of bag, bag dia, bag diam, bag d, bag ø", "mm", "in"),
    SurveyColumn("fill", "fill_s", "time", "Fill time",
        "time to fill, bag fill time, filling time, bag time, fill seconds, seconds, secs", "s", "s"),
    SurveyColumn("flow", "flow_m3_s", "flow", "Flow",
        "estimated flow, flow estimate, est flow, leak flow, leak rate, flow rate, estimated leak rate, "
        "estimate, estimated, est, air loss, loss, leakage, air flow, q, leckrate, volumenstrom, "
        "débit, caudal", "l/min", "cfm"),
    SurveyColumn("size", "size", "text", "Size",
        "leak size, size class, size of leak, size category, leak class, estimated size, est size, s/m/l, "
        "small/medium/large, size s/m/l, leak size s/m/l, severity, leak severity, magnitude, größe, "
        "taille, tamaño"),
    SurveyColumn("count", "count", "number", "Count",
        "orifice count, hole count, number of holes, number of orifices, number of leaks, holes, "
        "quantity, qty"),
    SurveyColumn("temperature", "temperature_k", "temperature", "Temperature",
        "air temperature, air temp, temp", "°C", "°F"),
    SurveyColumn("atmosphere", "atmosphere_pa", "pressure", "Atmosphere",
        "atmospheric pressure, barometric pressure, barometer, ambient pressure", "kPa abs", "psia"),
    SurveyColumn("hours", "hours", "number", "Hours per year",
        "hours a year, annual hours, operating hours, annual operating hours, run hours, hours/year, "
        "hrs/yr, hours/yr"),
    SurveyColumn("chart", "chart", "text", "Chart"),
    SurveyColumn("method", "method", "text", "Method", "measurement method, sizing method"),
    SurveyColumn("misuse", "misuse", "text", "Misuse", "inappropriate use, kind, type, category"),
    SurveyColumn("status", "state", "text", "Status", "state, repair status, leak status"),
    SurveyColumn("found", "found", "date", "Found",
        "date found, found on, found date, date tagged, survey date, date identified, date detected, "
        "date discovered, date reported, date logged, date surveyed, date of survey, inspection date, "
        "date, date/time, datum"),
    SurveyColumn("repaired", "repaired", "date", "Repaired",
        "date repaired, repaired on, repair date, repaired date, fixed, date fixed, mended, "
        "fix date, date of repair, date completed, completion date, date closed, "
        "repaired y/n, behoben, repariert, réparé, reparado"),
    SurveyColumn("retested", "retested", "date", "Retested",
        "date retested, retested on, retest date, retested date, retest, verified, date verified"),
    SurveyColumn("flow_after", "flow_after_m3_s", "flow", "Flow after repair",
        "remaining flow, residual flow, retest flow", "l/min", "cfm"),
    SurveyColumn("repair_cost", "repair_cost", "number", "Repair cost",
        "cost of repair, cost to repair, cost to fix, fix cost, estimated repair cost, "
        "implementation cost"),
    SurveyColumn("assigned", "assigned", "text", "Assigned to", "assignee, responsible"),
    SurveyColumn("due", "due", "date", "Due", "due date, date due, repair by date, target date"),
    SurveyColumn("parts", "parts", "text", "Parts", "parts needed, parts required, spares"),
    SurveyColumn("shutdown", "shutdown", "text", "Needs shutdown",
        "needs a shutdown, shutdown needed, shutdown required"),
    SurveyColumn("note", "note", "text", "Note", "notes, comment, comments, remark, remarks"),
    SurveyColumn("photo", "photo", "text", "Photo",
        "photos, picture, pictures, image, images, photo file, photograph, pic, img, foto, bild"),
)  # fmt: skip

# A header may join these words to a role's name or unit, as in "Measured leak size (cfm)". Any other word
# may make it something else: a pipe's diameter, a compressor's flow, the background's dB.
NEUTRAL_WORDS = "leak leaks air at in measured reading value est estimated approx"
WORDS = {
    "pressure": "line local header op operating supply system working plant point",
    "db": "level sound noise ultrasonic ultrasound detector meter peak max rms intensity amplitude signal "
    "niveau nivel",
    "diameter": "size equivalent equiv opening",
    "bag": "size",
    "fill": "time duration inflation filling to bag",
    "flow": "rate size volume wasted waste lost losses",
}
# The same for texts and dates, as in "Photo #". The neutral words would make a tag of "Leak value".
LABEL_WORDS = {
    "tag": "no",
    "zone": "plant production name",
    "location": "leak of exact details name",
    "description": "leak of the details",
    "status": "current",
    "found": "leak when on",
    "repaired": "leak date when on y n yes no",
    "retested": "leak date when on y n yes no",
    "note": "additional other",
    "photo": "leak no nr number id ref reference file name filename path link",
}

# A row's own 2×2 patch, as in MEASUR: two pressures, two levels, and the flow at each corner.
PATCH_COLUMNS = (
    SurveyColumn("pressure_a", "chart", "pressure", "Pressure A", "", "barg", "psig"),
    SurveyColumn("pressure_b", "chart", "pressure", "Pressure B", "", "barg", "psig"),
    SurveyColumn("level_a", "chart", "number", "Level A", "level a db, decibel rating a"),
    SurveyColumn("level_b", "chart", "number", "Level B", "level b db, decibel rating b"),
    SurveyColumn("flow_pa_da", "chart", "flow", "Flow pa da", "first flow a", "l/min", "cfm"),
    SurveyColumn("flow_pa_db", "chart", "flow", "Flow pa db", "first flow b", "l/min", "cfm"),
    SurveyColumn("flow_pb_da", "chart", "flow", "Flow pb da", "second flow a", "l/min", "cfm"),
    SurveyColumn("flow_pb_db", "chart", "flow", "Flow pb db", "second flow b", "l/min", "cfm"),
)
