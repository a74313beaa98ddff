"""Inference in incomplete economic models.

The names in `__all__` are the public interface. Every submodule, and every attribute that starts
with an underscore, is private. A name loads on first use, so Panel and HoloViews stay out of
programs that never plot.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

_HOMES = {
    "InputError": "_errors",
    "Cancelled": "_errors",
    # Models
    "BinaryExperiment": "models.binary",
    "JovanovicGame": "models.binary",
    "EntryGame": "models.entry",
    "CustomModel": "models.custom",
    "TwoTypeEntryGame": "models.two_type",
    "IntervalChoice": "models.interval_choice",
    "CensoredRegression": "models.censored",
    "IntervalLocation": "models.continuous",
    "EndogenousRegression": "models.continuous",
    "PortfolioChoice": "models.continuous",
    "VoteShares": "models.continuous",
    "MatchingMarket": "models.market",
    # Samples
    "Sample": "samples.sample",
    "IntervalSample": "samples.intervals",
    "CensoredSample": "samples.censored",
    "simulate": "samples.simulation",
    "read_sample": "samples.reading",
    "read_intervals": "samples.intervals",
    "Independent": "samples.selection",
    "Clustered": "samples.selection",
    "Persistent": "samples.selection",
    "CommonShock": "samples.selection",
    "Adversary": "samples.selection",
    "Mixture": "samples.play",
    # Inference
    "Robust": "inference.inequalities.robust",
    "MomentSelection": "inference.inequalities.moment_selection",
    "AndrewsBarwick": "inference.inequalities.andrews_barwick",
    "SupportFunction": "inference.identification.support_function",
    "ExactTransport": "inference.transport",
    "AndrewsShi": "inference.transport.andrews_shi",
    "ChernozhukovChetverikovKato": "inference.transport.many_moments",
    "confidence_region": "inference.confidence",
    "coverage": "inference.coverage.estimate",
    "identified_set": "inference.identification.identified",
    "best_linear_predictor": "inference.identification.linear_prediction",
    "dilation_region": "inference.dilation.region",
    "likelihood_bounds": "inference.bayes.likelihood",
    "NormalPrior": "inference.bayes.priors",
    "robust_posterior": "inference.bayes.posterior",
    # Plots and lessons
    "plot": "plots.dispatch",
    "BinaryLesson": "lessons.binary.lesson",
    "EntryLesson": "lessons.entry.lesson",
    "TheoryLesson": "lessons.theory.lesson",
    "AirlineLesson": "lessons.airline.lesson",
    "DataLesson": "lessons.data.lesson",
    "IdentificationLesson": "lessons.identification.lesson",
    "IntervalLesson": "lessons.intervals.lesson",
    "TransportLesson": "lessons.transport.lesson",
    "DilationLesson": "lessons.dilation.lesson",
    "PriorsLesson": "lessons.priors.lesson",
    "MarriageLesson": "lessons.marriage.lesson",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'explorer' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"explorer.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
