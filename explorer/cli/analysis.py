"""What `region` does with its options."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import explorer as ex
from explorer._checks import level
from explorer._errors import InputError
from explorer.cli import output
from explorer.cli.progress import progress_line
from explorer.inference.confidence import tighter
from explorer.inference.method import Method, TestResult
from explorer.inference.regions.region import Region
from explorer.models.finite import FiniteModel
from explorer.models.shorthand import restricted, theta_for
from explorer.samples.counting import covariate_name
from explorer.samples.sample import Sample, tabulate
from explorer.samples.tables import read_table


def analyse(options: Namespace) -> None:
    method, alpha = _method(options), level(options.alpha)
    _check_columns(options)
    sample, by_firm = _read(options)
    for note in sample.notes:
        print(f"note: {note}", file=sys.stderr)
    model = _model(options, by_firm)
    is_test = bool(options.theta) or not model.parameters
    if options.plot:
        output.check_plot(options.plot, is_test)

    result: Region | TestResult
    if is_test:
        result = method.test(model, theta_for(model, options.theta), sample, alpha)
    else:
        with progress_line("searching", after=2) as progress:
            result = ex.confidence_region(
                model, sample, method, alpha, options.resolution, progress=progress
            )
        if method._is_loose_for(model):
            result = replace(result, _advice=tighter("--method two-sided"))
    if options.json:
        print(output.as_json(options, model, sample, result))
    else:
        print(output.as_text(model, sample, result))
    if options.plot and isinstance(result, Region):
        output.save_plot(result, options.plot)


def _check_columns(options: Namespace) -> None:
    firms = len(options.outcomes)
    if options.model != "entry":
        if firms != 1 or options.covariates or options.firm_covariates:
            raise InputError(
                f"--model {options.model} takes one outcome column and no covariates. "
                "For several firms or for covariates, use --model entry."
            )
    elif not 2 <= firms <= 6:
        raise InputError(
            f"The entry game needs an outcome column for each of two to six firms, not {firms}. "
            "For a single 0/1 column, use --model binary."
        )
    for columns in options.firm_covariates:
        if len(columns) != firms:
            raise InputError(
                f"--firm-covariates names {len(columns)} columns for {firms} firms. Give one for "
                'each firm, in the order of --outcomes; "size," leaves the second firm without.'
            )


def _read(options: Namespace) -> tuple[Sample, list[list[str]]]:
    """The sample, and the names of the covariates in each firm's profit."""
    by_firm = [
        [key for key in (*options.covariates, *own) if key]
        for _, *own in zip(options.outcomes, *options.firm_covariates, strict=True)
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
    sample, _ = tabulate(
        table,
        options.outcomes,
        keys,
        split=options.split,
        groups=options.groups,
        counts=options.counts,
        clusters=options.clusters,
        missing=options.missing,
        binary=True,
    )
    return sample, [[covariate_name(table, key) for key in dict.fromkeys(own)] for own in by_firm]


def _model(options: Namespace, by_firm: Sequence[Sequence[str]]) -> FiniteModel:
    model: FiniteModel
    if options.model == "entry":
        draws = {} if options.draws is None else {"draws": options.draws}
        model = ex.EntryGame(len(by_firm), by_firm, options.concept, **draws)
    else:
        model = ex.BinaryExperiment() if options.model == "binary" else ex.JovanovicGame()
    return restricted(model, options.fix, options.bound)


def _method(options: Namespace) -> Method:
    calibration = "exact" if options.method.endswith("-exact") else "asymptotic"
    if options.method == "transport":
        if options.events:
            raise InputError("The transport test chooses no events. Leave out --events.")
        return ex.ExactTransport(seed=options.seed)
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
