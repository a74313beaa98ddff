"""The exceptions that users meet."""


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raise this from a `progress` callback to stop the computation that called it."""
