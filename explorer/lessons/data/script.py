"""The Python behind the own-data lesson. Whatever a user wrote enters it through `repr` alone."""

from pprint import pformat

from explorer.lessons.common.sampling import METHODS
from explorer.lessons.data import choices
from explorer.models import shorthand
from explorer.models.entry import EntryGame
from explorer.stage.computations import State


def script(s: State, resolution: int) -> str:
    reading, by_firm = _from_file(s) if s.source == "file" and s._file else _from_counts(s)
    model, (name, options) = choices.model_of(s, by_firm), METHODS[s.method]
    keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
    lines = ["import explorer as ex", "", reading]
    if isinstance(model, EntryGame):
        # A box that is left out suits itself to the covariates' units.
        chosen = {k: ends for k, ends in model.bounds.items() if model._all[k].is_chosen}
        lines += [
            f"model = ex.EntryGame({model.players}, covariates={by_firm!r})",
            f"model = model.fix(**{model.fixed!r})",
            f"model = model.bound(**{chosen!r})",
        ]
    else:
        lines.append("model = ex.BinaryExperiment()")
    lines += [
        f"method, alpha = ex.{name}({keywords}), {s.alpha}",
        'numbers = {"observations": sample.n, "rows left out": sample.dropped}',
    ]
    if model.parameters:
        lines += [
            f"region = ex.confidence_region(model, sample, method, alpha, resolution={resolution})",
            "for name, (low, high) in region.projections.items():",
            '    numbers[f"{name} low"], numbers[f"{name} high"] = low, high',
            "if region.fit_p_value is not None:",
            '    numbers["fit p-value"] = region.fit_p_value',
            "middle = {name: (low + high) / 2 for name, (low, high) in region.projections.items()}",
        ]
    theta = "middle if middle and region.contains(middle) else region.nearest"
    if s.theta.strip() or not model.parameters:
        theta = repr(shorthand.theta_for(model, shorthand.assignments(s.theta)))
    lines += [
        f"theta = {theta}",
        "test = method.test(model, theta, sample, alpha)",
        'numbers |= {"statistic": test.statistic, "critical value": test.critical_value}',
    ]
    return "\n".join(lines)


def _from_file(s: State) -> tuple[str, list[list[str]]]:
    columns = choices.columns_of(s, s._file)
    given = {"split": choices.split_of(s, s._file), **s._file.options}
    options = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
    code = (
        f"path = {s._file.name!r}\n"
        f"sample = ex.read_sample(path, {columns.outcomes}, {columns.all_covariates}{options})"
    )
    return code, choices.covariates_by_firm(s._file, columns)


def _from_counts(s: State) -> tuple[str, list[list[str]]]:
    """An example's script carries its counts, so that it runs without the file."""
    sample, by_firm, _ = choices.sample_of(s)
    if not sample.covariates:
        return f"sample = ex.Sample.from_counts({sample.counts!r})", by_firm
    counts = {
        tuple(cell): dict(zip(sample.outcomes, row, strict=True))
        for cell, row in zip(sample._cells.tolist(), sample._table.tolist(), strict=True)
    }
    code = (
        f"counts = {pformat(counts, sort_dicts=False)}\n"
        f"sample = ex.Sample.from_counts(counts, {sample.covariates!r})"
    )
    return code, by_firm
