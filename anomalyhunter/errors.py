"""The errors that are shown to the user as they stand."""


class HuntError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the work."""
