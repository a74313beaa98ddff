"""`plot`: one entry point for every kind of result. Plot modules register with `draw`."""

import pkgutil
from functools import cache, singledispatch
from importlib import import_module
from typing import Any

import explorer.plots
from explorer._errors import InputError
from explorer.plots.notebook import prepare_notebook


def plot(result: Any) -> Any:
    """A HoloViews object that shows a result: a belief, a sample, a test, a region, and so on."""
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
