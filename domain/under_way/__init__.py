"""The day under way: what reports and readings say has happened, and plans that go on from an instant."""

from domain.under_way._handover import changed_work
from domain.under_way._replay import Reckoning, reckon
from domain.under_way._reports import report_alerts
from domain.under_way._splice import splice

__all__ = ["Reckoning", "changed_work", "reckon", "report_alerts", "splice"]
