"""Where the modules of earlier releases are now, for `domain.old_paths.OldPaths`."""

MOVED = {
    "host": "logs settings wiring",
    "samples": "sample templates",
    "sheets": "display export outlook review",
    "sheets.day": "report.chart report.files report.html report.page report.sheet report.timeline report.workbook",
    "night": "due run scheduler status webhook",
}
RENAMED = {"report": "sheets.day"}
