"""The outlook: the published days ahead in one picture, for the person who plans the week."""

from jobs.sheets.outlook.contents import Outlook, load_outlook
from jobs.sheets.outlook.files import drop_outlook, write_outlook

__all__ = ["Outlook", "drop_outlook", "load_outlook", "write_outlook"]
