"""A region or a test as text, as JSON, or as a page."""

import json
import math
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from explorer._errors import InputError
from explorer._types import Array
from explorer.inference.method import TestResult
from explorer.inference.regions.region import Region
from explorer.models.finite import FiniteModel
from explorer.samples.pools import pooled
from explorer.samples.sample import Sample, table_for

JSON_VERSION = 1
MOST_CELLS_SHOWN, MOST_OUTCOMES_SHOWN = 32, 8


def as_text(model: FiniteModel, sample: Sample, result: Region | TestResult) -> str:
    cells, counts = _counts(model, sample)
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
    return "\n".join([*lines, "", repr(result)])


def as_json(
    options: Namespace, model: FiniteModel, sample: Sample, result: Region | TestResult
) -> str:
    cells, counts = _counts(model, sample)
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
    if sample._groups:
        document["sample"]["groups"] = len(cells)
    if sample._cluster_count:
        document["sample"]["clusters"] = sample._cluster_count
    if isinstance(result, Region):
        document["region"] = _region(result)
    else:
        document["test"] = _test(result)
    return json.dumps(document, indent=2, allow_nan=False)


def _counts(model: FiniteModel, sample: Sample) -> tuple[Array, Array]:
    """The cells and their counts, or the groups' mean covariates and theirs."""
    cells, counts = table_for(model, sample)
    pools = sample._pools_for(model)
    return pooled(cells, counts, pools.group) if pools and sample._groups else (cells, counts)


def _region(region: Region) -> dict[str, Any]:
    return {
        "is_empty": region.is_empty,
        "status": region.status,
        "fit_p_value": region.fit_p_value,
        "unconverged": region.unconverged,
        "notes": region.notes,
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


def check_plot(path: str, is_test: bool) -> None:
    """Refuse before the search, not after it."""
    if is_test:
        raise InputError("--plot draws a region, but this tests one value. Leave out one of them.")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot writes a web page, not {path}. Give a name that ends in .html.")
    if not Path(path).parent.is_dir():
        raise InputError(f"The folder of {path} does not exist. Create it first.")


def save_plot(region: Region, path: str) -> None:
    import holoviews as hv
    from bokeh.embed import file_html
    from bokeh.resources import INLINE

    from explorer.plots.dispatch import plot

    page = file_html(hv.render(plot(region), backend="bokeh"), INLINE, title=region.label)
    # Bokeh names the parts of a page at random. Numbered, the same input gives the same file.
    ids: dict[str, str] = {}
    page = re.sub(
        r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b",
        lambda match: ids.setdefault(match[0], f"part-{len(ids)}"),
        page,
    )
    try:
        Path(path).write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
