"""A region or a test as text, as JSON, as a table or as a page."""

import json
import math
import re
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path
from typing import Any

from explorer._errors import InputError
from explorer.inference.counterfactuals import Counterfactual
from explorer.inference.inequalities.groups import observed
from explorer.inference.method import TestResult
from explorer.inference.regions.region import Region
from explorer.inference.tables import results_table
from explorer.models.finite import FiniteModel
from explorer.samples.sample import Sample

JSON_VERSION = 1
MOST_CELLS_SHOWN, MOST_OUTCOMES_SHOWN = 32, 8
FORMATS = {".tex": "latex", ".md": "markdown", ".csv": "csv"}


def check(options: Namespace, is_test: bool) -> None:
    """Refuse before the search, not after it."""
    for name in ("plot", "table", "counterfactual"):
        if is_test and getattr(options, name):
            raise InputError(f"--{name} needs a region, but this tests one value. Leave out one.")
    if options.plot:
        _check_file("--plot", options.plot, (".html", ".htm"), "a name that ends in .html")
    if options.table in FORMATS.values():
        if options.json or options.counterfactual:
            raise InputError(
                f"--table {options.table} prints the table alone. To have the other output too, "
                "give it the name of a .tex, .md or .csv file."
            )
    elif options.table:
        remedy = "latex, markdown or csv, or a name that ends in .tex, .md or .csv"
        _check_file("--table", options.table, FORMATS, remedy)
        if Path(options.table).resolve() == Path(options.file).resolve():
            raise InputError("--table would overwrite the data. Give another name.")


def write(
    options: Namespace,
    model: FiniteModel,
    sample: Sample,
    result: Region | TestResult,
    found: Counterfactual | None = None,
) -> None:
    if isinstance(result, Region) and options.table in FORMATS.values():
        print(results_table(result, options.table).rstrip("\n"))
    elif options.json:
        print(_as_json(options, model, sample, result, found))
    else:
        print(_as_text(model, sample, result), *[found] * bool(found), sep="\n\n")
    if isinstance(result, Region):
        if form := FORMATS.get(Path(options.table or "").suffix.lower()):
            _save(options.table, results_table(result, form).rstrip("\n") + "\n")
        if options.plot:
            _save(options.plot, _as_page(result, found))


def _as_text(model: FiniteModel, sample: Sample, result: Region | TestResult) -> str:
    _, cells, counts, _ = observed(model, sample)
    title = f"{sample.n:,} observations"
    if sample._cluster_count:
        title += f" from {sample._cluster_count:,} clusters"
    if sample._groups:
        title += f" in {len(cells):,} groups, shown by their mean covariates"
    elif model.covariates:
        title += f" in {len(cells):,} covariate cells"
    if sample.dropped:
        title += f"; {sample.dropped:,} more left out for missing values"
    lines = [title]
    if len(cells) <= MOST_CELLS_SHOWN and len(model.outcomes) <= MOST_OUTCOMES_SHOWN:
        shown = Sample._from_arrays(model.outcomes, model.covariates, cells, counts).to_frame()
        order = [*sample.covariates, *map(str, model.outcomes)]
        shown = shown[order].sort_values(order)
        lines.append(shown.to_string(index=False, float_format="{:g}".format))
    if model.fixed:
        lines.append("Fixed: " + ", ".join(f"{k} = {v:g}" for k, v in model.fixed.items()))
    if tied := _tied(model):
        lines.append("Tied: " + ", ".join(f"{old} = {new}" for old, new in tied.items()))
    return "\n".join([*lines, "", repr(result)])


def _as_json(
    options: Namespace,
    model: FiniteModel,
    sample: Sample,
    result: Region | TestResult,
    found: Counterfactual | None,
) -> str:
    _, cells, counts, _ = observed(model, sample)
    bounds = (result.model if isinstance(result, Region) else model).bounds
    document = {
        "version": JSON_VERSION,
        "model": {"name": options.model, "bounds": bounds, "fixed": model.fixed},
        "method": options.method,
        "alpha": options.alpha,
        "sample": {
            "n": sample.n,
            "dropped": sample.dropped,
            "outcomes": model.outcomes,
            "cells": [
                {"x": dict(zip(model.covariates, cell, strict=True)), "counts": row}
                for cell, row in zip(cells.tolist(), counts.tolist(), strict=True)
            ],
        },
    }
    if tied := _tied(model):
        document["model"]["tied"] = tied
    if sample._groups:
        document["sample"]["groups"] = len(cells)
    if sample._cluster_count:
        document["sample"]["clusters"] = sample._cluster_count
    if isinstance(result, Region):
        document["region"] = _region(result)
    else:
        document["test"] = _test(result)
    if options.counterfactual:
        document["counterfactual"] = found and _counterfactual(found)
    return json.dumps(document, indent=2, allow_nan=False)


def _tied(model: FiniteModel) -> dict[str, str]:
    return {old: new for old, new in model._theory.items() if old != new}


def _counterfactual(found: Counterfactual) -> dict[str, Any]:
    markets = [
        {"x": {name: float(x[row]) for name, x in found.x.items()}, "lower": low, "upper": high}
        for row, (low, high) in enumerate(zip(found.lower, found.upper, strict=True))
    ]
    return {"event": found.event, "markets": markets, "notes": found.notes}


def _region(region: Region) -> dict[str, Any]:
    return {
        "is_empty": region.is_empty,
        "status": region.status,
        "fit_p_value": region.fit_p_value,
        "unconverged": region.unconverged,
        "notes": [*region.notes, *filter(None, [region._advice])],
        "projections": region.projections,
        "witnesses": region.witnesses,
        "volume": region.volume if len(region.parameters) <= 2 else None,
        "touches_boundary": region.touches_boundary,
        "cut_off": region.cut_off,
        "nearest": region.nearest,
        "rejection": region.rejection and _test(region.rejection),
    }


def _test(result: TestResult) -> dict[str, Any]:
    binding = result.binding
    return {
        "theta": result.theta,
        "rejected": bool(result.rejected),
        # JSON has no infinity, which is the statistic of an outcome that θ rules out.
        "statistic": result.statistic if math.isfinite(result.statistic) else None,
        "critical_value": result.critical_value if math.isfinite(result.critical_value) else None,
        "p_value": getattr(result, "p_value", None),
        "binding": binding
        and {
            "event": sorted(binding.event),
            "cell": binding.cell,
            "belief": binding.belief,
            "frequency": binding.frequency,
            "n": binding.n,
        },
        "notes": result.notes,
    }


def _check_file(option: str, path: str, suffixes: Collection[str], remedy: str) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{option} cannot write {path}. Give {remedy}.")
    if not Path(path).parent.is_dir():
        raise InputError(f"The folder of {path} does not exist. Create it first.")


def _as_page(region: Region, found: Counterfactual | None) -> str:
    import holoviews as hv
    from bokeh.embed import file_html
    from bokeh.resources import INLINE

    from explorer.plots.dispatch import plot

    figures = [hv.render(plot(result), backend="bokeh") for result in (region, found) if result]
    page = file_html(figures, INLINE, title=region.label)
    # Bokeh names the parts of a page at random. Numbered, the same input gives the same file.
    ids: dict[str, str] = {}
    return re.sub(
        r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b",
        lambda match: ids.setdefault(match[0], f"part-{len(ids)}"),
        page,
    )


def _save(path: str, text: str) -> None:
    try:
        Path(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
