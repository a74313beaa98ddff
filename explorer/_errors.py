"""The exceptions that users meet."""


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     ex.Independent(tau=2)
    ... except ex.InputError as error:
    ...     print(error)
    tau = 2 is out of range. Choose a value between 0 and 1.
    """


class Cancelled(Exception):
    """Raise this from a `progress` callback to stop the computation that called it.

    Examples
    --------
    >>> def stop(share):
    ...     raise ex.Cancelled
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> try:
    ...     ex.confidence_region(ex.BinaryExperiment(), sample, progress=stop)
    ... except ex.Cancelled:
    ...     print("stopped")
    stopped
    """
