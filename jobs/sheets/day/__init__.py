"""The day sheet, as a page and as a workbook, and the parts that the outlook and the review share with it."""

__all__: list[str] = []
