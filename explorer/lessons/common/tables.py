"""Data as HTML tables and as CSV downloads. Whatever a user wrote stays text in both."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from explorer.inference.inequalities.groups import observed
from explorer.inference.tables import inert
from explorer.models.finite import FiniteModel
from explorer.plots.beliefs import tint
from explorer.plots.cells import cell_word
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
    """A row for each cell or group, numbered as in the plot of bounds. Outcomes have their bars'
    colours."""
    _, cells, counts, _ = observed(model, sample)
    outcomes = [str(outcome).replace(" ", "") for outcome in model.outcomes]
    colors = [tint(1 << k) for k in range(len(outcomes))]
    if not sample.covariates:
        rows = zip(outcomes, counts[0].tolist(), counts[0] / sample.n, strict=True)
        return _html(["outcome", "count", "share"], [[y, f"{c:,}", f"{p:.1%}"] for y, c, p in rows])
    order = [model.covariates.index(name) for name in sample.covariates]
    word, shown = cell_word(sample), cells[:MOST_CELLS, order].T
    prefix, form = ("mean ", ".3g") if sample._groups else ("", "g")
    values = [
        (prefix + name, "", [format(x, form) for x in column])
        for name, column in zip(sample.covariates, shown, strict=True)
    ]
    seen = list(zip(outcomes, colors, counts[:MOST_CELLS].T.tolist(), strict=True))
    # Groups' means are wide, and would push the counts out of sight.
    names, tints, columns = zip(*(seen + values if sample._groups else values + seen), strict=True)
    body = [[k, *row] for k, row in enumerate(zip(*columns, strict=True), 1)]
    table = _html([word, *names], body, ["", *tints])
    if len(counts) > MOST_CELLS:
        table += f'<p class="aside">… and {len(counts) - MOST_CELLS:,} more {word}s</p>'
    return table


def csv_bytes(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False, header=list(map(inert, frame.columns))).encode("utf-8-sig")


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
