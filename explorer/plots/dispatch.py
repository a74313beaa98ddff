"""`plot`: one entry point for every kind of result. Plot modules register with `draw`."""

import pkgutil
from functools import cache, singledispatch
from importlib import import_module
from typing import Any

import holoviews as hv

import explorer.plots
from explorer._errors import InputError
from explorer.plots.notebook import prepare_notebook


def plot(result: Any) -> hv.core.Dimensioned:
    """Show a result of this library.

    Parameters
    ----------
    result
        A belief, a sample, a test, a region, a coverage, a posterior, and so on.

    Returns
    -------
    holoviews.core.Dimensioned
        It shows itself in a notebook, and `holoviews.save` writes it to a file.

    Examples
    --------
    >>> belief = ex.BinaryExperiment().belief((0.4, 0.6))
    >>> type(ex.plot(belief)).__name__
    'Overlay'
    """
    _register_everything()
    prepare_notebook()
    return draw(result)


@singledispatch
def draw(result: Any) -> Any:
    raise InputError(
        f"There is no plot for a {type(result).__name__}. Pass a result of this library, "
        "such as a belief, a sample, a test, a region or a coverage."
    )


@cache
def _register_everything() -> None:
    for module in pkgutil.iter_modules(explorer.plots.__path__):
        import_module(f"explorer.plots.{module.name}")
