"""Makes plots and lessons show in Jupyter without a set-up cell, and without the internet."""

import sys
from typing import Any

_loaded_in: list[Any] = []  # the cell whose output holds the JavaScript


def prepare_notebook() -> None:
    """Load Bokeh and Panel into the page, the first time and whenever that cell runs again."""
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return
    cell = shell.get_parent().get("metadata", {}).get("cellId")
    run = cell, shell.execution_count
    if _loaded_in and (cell is None or cell != _loaded_in[0] or tuple(_loaded_in) == run):
        return
    _loaded_in[:] = run

    import holoviews as hv
    import panel as pn

    from explorer.plots.internals import embed_style_sheets

    embed_style_sheets()
    pn.extension("filedropper", inline=True)
    hv.extension("bokeh", inline=True, logo=False)
