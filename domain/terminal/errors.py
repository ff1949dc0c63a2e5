"""Every failure that can be told to a user in one sentence."""


class UllageError(Exception):
    """The root of our exceptions. The message is the sentence."""


class InputError(UllageError):
    """The input is wrong or incomplete. The message names the record."""


class PlanRejectedError(UllageError):
    """The checker found a fault in a plan, which must not be published."""


class StorageError(UllageError):
    """The database cannot be reached or used."""


class StoppedError(UllageError):
    """The process was asked to stop."""
