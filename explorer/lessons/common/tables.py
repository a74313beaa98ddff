"""Data as HTML tables and as CSV downloads. Whatever a user wrote stays text in both."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from explorer.models.finite import FiniteModel
from explorer.plots.beliefs import tint
from explorer.samples.sample import Sample
from explorer.samples.tables import Table

PREVIEW_ROWS, MOST_COLUMNS, MOST_CELLS, LONGEST_CELL = 7, 40, 64, 30
_CELL = "padding:2px 7px;text-align:right;white-space:nowrap"


def preview_html(name: str, table: Table) -> str:
    shown = Table(table.columns[:MOST_COLUMNS]).preview(PREVIEW_ROWS)
    caption = f"{escape(name)}: {len(table):,} rows, {len(table.columns):,} columns"
    rows = [[number, *cells] for number, *cells in shown.itertuples()]
    return f'<p class="aside">{caption}</p>{_html(["row", *shown.columns], rows)}'


def counts_html(model: FiniteModel, sample: Sample) -> str:
    """A row for each cell, numbered as in the plot of bounds; outcomes have their bars' colours."""
    counts = sample._table_for(model)[1]
    outcomes = [str(outcome).replace(" ", "") for outcome in model.outcomes]
    colors = [tint(1 << k) for k in range(len(outcomes))]
    if not sample.covariates:
        rows = zip(outcomes, counts[0].tolist(), counts[0] / sample.n, strict=True)
        return _html(["outcome", "count", "share"], [[y, f"{c:,}", f"{p:.1%}"] for y, c, p in rows])
    cells = zip(sample._cells[:MOST_CELLS], counts.tolist(), strict=False)
    body = [[k, *(f"{x:g}" for x in cell), *row] for k, (cell, row) in enumerate(cells, 1)]
    names = ["cell", *sample.covariates]
    table = _html(names + outcomes, body, [""] * len(names) + colors)
    if len(counts) > MOST_CELLS:
        table += f'<p class="aside">… and {len(counts) - MOST_CELLS:,} more cells</p>'
    return table


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A spreadsheet would run a name that starts like a formula, unless an apostrophe leads."""
    names = ["'" * name.startswith(tuple("=+-@")) + name for name in map(str, frame.columns)]
    return frame.to_csv(index=False, header=names).encode("utf-8-sig")


def _html(
    names: Sequence[str], rows: Iterable[Iterable[object]], colors: Sequence[str] = ()
) -> str:
    head = "".join(
        f'<th style="{_CELL};background:{color or "none"}">{_short(name)}</th>'
        for name, color in zip(names, colors or [""] * len(names), strict=True)
    )
    body = "".join(
        "<tr>" + "".join(f'<td style="{_CELL}">{_short(cell)}</td>' for cell in row) + "</tr>"
        for row in rows
    )
    return f"<table><tr>{head}</tr>{body}</table>"


def _short(value: object) -> str:
    text = str(value)
    return escape(text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…")
