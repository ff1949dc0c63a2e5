"""The day sheet, as a page and as a workbook."""
