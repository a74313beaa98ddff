"""What `region` does with its options."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import explorer as ex
from explorer._checks import level, one_of, whole_number
from explorer._errors import InputError
from explorer.cli import output
from explorer.cli.progress import progress_line
from explorer.inference.confidence import tighter
from explorer.inference.method import Method
from explorer.models.finite import FiniteModel
from explorer.models.shorthand import items, restricted, theta_for
from explorer.samples.counting import covariate_name
from explorer.samples.covariates import CONTINUOUS
from explorer.samples.markets import markets_of
from explorer.samples.sample import Sample, tabulate
from explorer.samples.tables import read_table

SEEDED = {"transport": "ExactTransport", "universal": "UniversalLikelihood"}


def analyse(options: Namespace) -> None:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _note(message)
        _analyse(options)


def _analyse(options: Namespace) -> None:
    method, alpha = _method(options), level(options.alpha)
    sample, by_firm = _read(options, _firms(options))
    for note in sample.notes:
        _note(note)
    model = _model(options, by_firm)
    is_test = bool(options.theta) or not model.parameters
    output.check(options, is_test)
    question = _question(options, model, sample)
    if is_test:
        test = method.test(model, theta_for(model, options.theta), sample, alpha)
        output.write(options, model, sample, test)
        return

    with progress_line("searching", after=2) as progress:
        region = ex.confidence_region(
            model, sample, method, alpha, options.resolution, progress=progress
        )
    if method._is_loose_for(model):
        region = replace(region, _advice=tighter("--method two-sided"))
    found = None
    if question and region.is_empty:
        _note("The region holds no θ, so there are no bounds on the counterfactual.")
    elif question:
        with progress_line("bounding the counterfactual", after=2) as progress:
            found = ex.counterfactual(region, **question, progress=progress)
    output.write(options, model, sample, region, found)


def _note(text: object) -> None:
    print(f"note: {text}", file=sys.stderr)


def _firms(options: Namespace) -> int:
    """How many there are, once the columns are known to suit the model."""
    firms, is_count = len(options.outcomes), options.observed == "count"
    if options.players is not None and firms != options.players and not (is_count and firms == 1):
        raise InputError(
            f"--players is {options.players}, but --outcomes names {firms}. "
            "Leave it out, or give one column of counts with --observed count."
        )
    if options.model != "entry":
        if firms != 1 or options.covariates or options.firm_covariates or is_count:
            raise InputError(
                f"--model {options.model} takes one outcome column and no covariates. "
                "For several firms, counts of entrants or covariates, use --model entry."
            )
    elif is_count and firms == 1:
        firms = whole_number("--players", 2 if options.players is None else options.players, 2, 6)
    elif not 2 <= firms <= 6:
        raise InputError(
            f"The entry game needs an outcome column for each of two to six firms, not {firms}. "
            "For a single 0/1 column, use --model binary; for one that counts the entrants, "
            "--observed count."
        )
    for columns in options.firm_covariates:
        if len(columns) != firms:
            raise InputError(
                f"--firm-covariates names {len(columns)} columns for {firms} firms. Give one for "
                'each firm, in the order of --outcomes; "size," leaves the second firm without.'
            )
    return firms


def _read(options: Namespace, firms: int) -> tuple[Sample, list[list[str]]]:
    """The sample, and the names of the covariates in each firm's profit."""
    by_firm = [
        [key for key in (*options.covariates, *own) if key]
        for _, *own in zip(range(firms), *options.firm_covariates, strict=True)
    ]
    keys = [key for columns in (*options.firm_covariates, options.covariates) for key in columns]
    keys = list(dict.fromkeys(filter(None, keys)))
    table = read_table(
        sys.stdin.buffer if options.file == "-" else options.file,
        wanted=[*options.outcomes, *keys, options.counts, options.clusters],
        names=options.names or None,
        header=options.header,
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        stored=options.stored,
    )
    needs_no_cells = options.method == "universal" and options.split is None
    sample, _ = tabulate(
        table,
        options.outcomes,
        keys,
        split=CONTINUOUS if needs_no_cells else options.split,
        groups=options.groups,
        counts=options.counts,
        clusters=options.clusters,
        missing=options.missing,
        binary=len(options.outcomes) == firms,
    )
    return sample, [[covariate_name(table, key) for key in dict.fromkeys(own)] for own in by_firm]


def _model(options: Namespace, by_firm: Sequence[Sequence[str]]) -> FiniteModel:
    model: FiniteModel
    if options.model == "entry":
        draws = {} if options.draws is None else {"draws": options.draws}
        model = ex.EntryGame(
            len(by_firm), by_firm, options.concept, observed=options.observed, **draws
        )
    else:
        model = ex.BinaryExperiment() if options.model == "binary" else ex.JovanovicGame()
    return restricted(model, options.tie, options.fix, options.bound)


def _question(options: Namespace, model: FiniteModel, sample: Sample) -> dict[str, Any]:
    """The arguments of the counterfactual, if there is one. A bad one fails before the search."""
    if (event := options.counterfactual) is None:
        if options.at or options.without is not None:
            raise InputError("--at and --without need an event. Add --counterfactual served, say.")
        return {}
    if not any(map(str.isalpha, event)):
        known = {"".join(filter(str.isdecimal, str(y))): y for y in model.outcomes}
        event = {known[one_of("An outcome", text, known)] for text in items(event) or [""]}
    model._asked(event, options.without)
    return {"event": event, "x": markets_of(sample, options.at), "without": options.without}


def _method(options: Namespace) -> Method:
    calibration = "exact" if options.method.endswith("-exact") else "asymptotic"
    if seeded := SEEDED.get(options.method):
        if options.events:
            raise InputError(f"The {options.method} test chooses no events. Leave out --events.")
        return getattr(ex, seeded)(seed=options.seed)
    if options.method.startswith("two-sided"):
        if options.events:
            raise InputError("The two-sided test has its own events. Leave out --events.")
        return ex.TwoSidedRobust(calibration)
    events = options.events or "core"
    if options.method == "moment-selection":
        return ex.MomentSelection(events=events)
    if options.method == "andrews-barwick":
        return ex.AndrewsBarwick(events=events)
    return ex.Robust(events, calibration)
