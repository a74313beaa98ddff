"""The Python behind the own-data lesson. Whatever a user wrote enters it through `repr` alone."""

from explorer.lessons.data import choices
from explorer.models import shorthand
from explorer.models.entry import EntryGame
from explorer.stage.computations import State


def script(s: State, resolution: int) -> str:
    reading, by_firm = _reading(s)
    model, (name, options) = choices.model_of(s, by_firm), choices.METHODS[s.method]
    keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
    lines = ["import explorer as ex", "", reading]
    if isinstance(model, EntryGame):
        lines += _game(s, model, by_firm)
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
            f"print(ex.results_table(region, {s.format!r}))",
            *_counterfactual(s, len(by_firm)),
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


def _reading(s: State) -> tuple[str, list[list[str]]]:
    """An example's script carries its data, so that it runs without the file."""
    if file := choices.file_of(s):
        outcomes, covariates, options, stored, by_firm, _ = choices.reading_of(s, file)
        if s.source == "file" or covariates or options:
            source = file.name if s.source == "file" else choices.example_bytes(s.source)
            given = {**options, "stored": stored or None, **file.options}
            keywords = "".join(
                f", {k}={value!r}" for k, value in given.items() if value is not None
            )
            call = f"sample = ex.read_sample(source, {outcomes}, {covariates}{keywords})"
            return f"source = {source!r}\n{call}", by_firm
    sample, by_firm, _ = choices.sample_of(s)
    return f"sample = ex.Sample.from_counts({sample.counts!r})", by_firm


def _game(s: State, model: EntryGame, by_firm: list[list[str]]) -> list[str]:
    observed = ", observed='count'" * (s.observed == "count")
    tied = {
        name: own
        for name in model._all
        if len(own := [old for old, new in model._theory.items() if new == name]) > 1
    }
    # A box that is left out suits itself to the covariates' units.
    chosen = {name: ends for name, ends in model.bounds.items() if name in model._chosen}
    steps = {"tie": tied, "fix": model.fixed, "bound": chosen}
    return [
        f"model = ex.EntryGame({model.players}, covariates={by_firm!r}{observed})",
        *(f"model = model.{step}(**{values!r})" for step, values in steps.items() if values),
    ]


def _counterfactual(s: State, firms: int) -> list[str]:
    if s.event == "none":
        return []
    sample = s.results.get("sample") or choices.sample_of(s)[0]
    if not (question := choices.question_of(s, sample, firms)):
        return []
    return [
        "if not region.is_empty:",
        f"    x = {question['x']!r}",
        f"    found = ex.counterfactual(region, {question['event']!r}, x, "
        f"without={question['without']})  # ex.plot(found) draws it",
        "    for k, ends in enumerate(zip(found.lower.tolist(), found.upper.tolist()), 1):",
        '        numbers[f"probability {k} low"], numbers[f"probability {k} high"] = ends',
    ]
