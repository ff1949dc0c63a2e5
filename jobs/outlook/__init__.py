"""The outlook: the published days ahead in one picture, for the person who plans the week."""

from jobs.outlook._files import drop_outlook, write_outlook
from jobs.outlook._outlook import Outlook, load_outlook

__all__ = ["Outlook", "drop_outlook", "load_outlook", "write_outlook"]
