"""Robust Bayes in two parameters: one posterior for every prior over selection."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import param

import explorer as ex
from explorer._types import Array, Progress
from explorer.inference.bayes.margins import first_margin, log_ratio, squared_error_curve
from explorer.inference.bayes.target import stage
from explorer.lessons.common.phrases import signed
from explorer.lessons.course import COURSE
from explorer.models.binary import BinaryExperiment
from explorer.models.entry import EntryGame
from explorer.plots import bayes
from explorer.plots.chart import ribbon
from explorer.plots.regions import padded, polygons
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.markup import markup
from explorer.stage.settings import sample_size, significance

NODES, RESOLUTION, CELLS = 4000, 48, 96
SIZES = (1, 2, 3, 5, 8, 12, 20, 32, 50, 100, 200, 500, 1000)
LARGEST_INDEPENDENT = 50  # up to here the independent class is exact
WORLD = ("game", "theta1", "theta2", "delta1", "delta2", "tau", "seed", "prior", "assumed")


class Game(NamedTuple):
    model: Any
    code: str
    symbols: tuple[str, str]
    normal: tuple[float, float]  # the normal prior's mean and variance
    summed: int  # cells of the second parameter; a triangle needs as many as the first has


GAMES = {
    "binary": Game(BinaryExperiment(), "ex.BinaryExperiment()", ("θ₁", "θ₂"), (0.5, 0.02), CELLS),
    "entry": Game(
        EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0)),
        "ex.EntryGame().fix(beta1=0, beta2=0, rho=0).bound(delta1=(-3, 0), delta2=(-3, 0))",
        ("δ₁", "δ₂"),
        (-1.5, 0.2),
        32,
    ),
}
LOSSES = {  # each as a function of the first parameter and the action, and as code
    "squared": (lambda value, action: (value - action) ** 2, "({} - action) ** 2"),
    "high": (lambda value, action: value, "{}"),
    "low": (lambda value, action: -value, "-{}"),
}


class PriorsLesson(Lesson):
    """What can a Bayesian say without a prior over selection?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    game : {"binary", "entry"}
        The model.
    theta1, theta2 : float
        The least and the greatest chance of a 1.
    n : int
        The sample size.
    assumed : float
        The chance of heads of the coin that an ordinary Bayesian assumes.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> numbers = ex.PriorsLesson(n=5).numbers
    >>> numbers["lowest mean"] < numbers["assumed mean"] < numbers["highest mean"]
    True
    """

    game = param.Selector(
        default="binary",
        objects={"Binary experiment": "binary", "Entry game": "entry"},
        label="Model",
    )
    theta1 = param.Number(0.4, bounds=(0, 1), step=0.01, label="True θ₁, least chance of a 1")
    theta2 = param.Number(0.6, bounds=(0, 1), step=0.01, label="True θ₂, greatest chance")
    delta1 = param.Number(
        -1.0, bounds=(-3, 0), step=0.05, label="True δ₁, rival’s effect on firm 1"
    )
    delta2 = param.Number(
        -1.0, bounds=(-3, 0), step=0.05, label="True δ₂, rival’s effect on firm 2"
    )
    n = sample_size(5, 1, SIZES[-1])
    alpha = significance(0.1, 0.01, 0.5)
    tau = param.Number(0.5, bounds=(0, 1), step=0.01, label="True selection: chance of heads")
    assumed = param.Number(0.5, bounds=(0, 1), step=0.01, label="Assumed coin: chance of heads")
    estimate = param.Number(0.35, bounds=(0, 1), step=0.01, label="a, your estimate of θ₁")
    entry_estimate = param.Number(-1.5, bounds=(-3, 0), step=0.05, label="a, your estimate of δ₁")
    loss = param.Selector(
        default="squared",
        objects={
            "Squared error of your estimate": "squared",
            "The parameter (highest mean)": "high",
            "Minus the parameter (lowest mean)": "low",
        },
        label="Loss in plot 2",
    )
    prior = param.Selector(
        default="flat", objects={"Flat": "flat", "Normal, mid-range": "normal"}, label="Prior for θ"
    )

    _panels = {
        "likelihoods": bayes.likelihood_chart("1 · The two likelihoods"),
        "cutoff": bayes.cutoff_chart("2 · The least favourable posterior"),
        "risk": bayes.risk_chart("3 · Expected loss"),
        "sets": bayes.sets_chart("4 · Three sets for θ"),
        "growth": bayes.growth_chart("5 · The posterior mean as markets are added", SIZES[-1]),
    }
    _course = COURSE
    _first = (
        *("game", "theta1", "theta2", "delta1", "delta2", "n", "alpha"),
        *("estimate", "entry_estimate", "assumed"),
    )
    _ordered = (("theta1", "theta2"),)
    _tapped = ("cutoff", "risk")

    def _hidden(self, s: State) -> set[str]:
        binary = {"theta1", "theta2", "estimate"}
        return binary if s.game == "entry" else {"delta1", "delta2", "entry_estimate"}

    def _on_tap(self, panel: str, x: float, y: float) -> None:
        name = _action_name(self)
        setattr(self, name, round(float(np.clip(x, *self.param[name].bounds)), 2))

    @computation(*WORLD, "n", draws=("likelihoods", "cutoff", "growth"))
    def _update_priors(self, s: State, progress: Progress) -> Scene:
        game = GAMES[s.game]
        name, (low, high) = game.model.parameters[0], game.model._box[0]
        sample, posterior, assumed = posteriors(s, s.n, progress)
        margin, assumed_margin = (first_margin(p, CELLS, game.summed) for p in (posterior, assumed))
        means = posterior.mean_bounds(name)
        across = {"x_range": (low, high), "x_label": game.symbols[0]}
        frames = {
            "likelihoods": bayes.likelihood_frame(margin, assumed_margin) | across,
            "cutoff": across,
            "growth": {"now": ([s.n], [means[0]], [s.n], [means[1]])} | _curtain(s.n, low, high),
        }
        numbers = {
            "lowest mean": means[0],
            "highest mean": means[1],
            "assumed mean": assumed.mean_bounds(name)[0],
        }
        results = {"sample": sample, "posterior": posterior, "assumed": assumed, "margin": margin}
        results |= {"assumed margin": assumed_margin, "log ratio": log_ratio(posterior)}
        return Scene(frames, numbers, results)

    @computation(draws=("risk",), after="_update_priors", background="Deciding", shared=True)
    def _decide(self, s: State, progress: Progress) -> Scene:
        posterior = s.results["posterior"]
        name, (low, high) = posterior.model.parameters[0], posterior.model._box[0]
        decision = posterior.point_decision([1, 0])[name]
        least = posterior.expected_loss(lambda theta: (theta[name] - decision) ** 2)
        actions = np.sort([*np.linspace(low, high, 25), decision])  # the curve has a kink there
        frame = {
            "worst": (actions, squared_error_curve(s.results["margin"], actions)),
            "assumed": (actions, squared_error_curve(s.results["assumed margin"], actions)),
            "best": ([decision], [least]),
            "x_range": (low, high),
            "x_label": f"estimate of {GAMES[s.game].symbols[0]}",
            "y_range": (0, 0.8 * (high - low) ** 2),
        }
        return Scene({"risk": frame}, {"decision": decision})

    @computation(
        "estimate", "entry_estimate", "loss", draws=("cutoff", "risk"), after="_update_priors"
    )
    def _act(self, s: State, progress: Progress) -> Scene:
        posterior, margin = s.results["posterior"], s.results["margin"]
        name, (low, high) = posterior.model.parameters[0], posterior.model._box[0]
        loss, action = LOSSES[s.loss][0], getattr(s, _action_name(s))
        worst = posterior.expected_loss(lambda theta: loss(theta[name], action))
        risk = posterior.expected_loss(lambda theta: (theta[name] - action) ** 2)
        _, weights, above = margin.least_favourable(loss(margin.points[:, 0], action))
        edges = np.linspace(low, high, CELLS + 1)
        cuts = edges[1:-1][above[1:] != above[:-1]]
        frame = bayes.cutoff_frame(edges, weights * above, weights * ~above, cuts)
        frame["action"] = ([action], [0.04]) if s.loss == "squared" else None
        return Scene(
            {"cutoff": frame, "risk": {"action": ([action], [risk])}}, {"expected loss": worst}
        )

    @computation(
        "alpha", draws=("sets",), after="_update_priors", background="Drawing the sets", shared=True
    )
    def _draw_sets(self, s: State, progress: Progress) -> Scene:
        game, found = GAMES[s.game], s.results
        options: dict[str, Any] = {"resolution": RESOLUTION, "progress": progress}
        sets = {
            "credible": found["posterior"].credible_set(s.alpha, **options),
            "assumed": found["assumed"].credible_set(s.alpha, **options),
            "confidence": ex.confidence_region(
                game.model, found["sample"], alpha=s.alpha, **options
            ),
        }
        frame: dict[str, Any] = {name: polygons(region) for name, region in sets.items()}
        frame["void"] = ([[(0, 0), (1, 0), (1, 1)]],) if s.game == "binary" else None
        frame["truth"] = tuple([value] for value in _truth(s))
        for axis, ends, symbol in zip("xy", game.model._box, game.symbols, strict=True):
            frame |= {f"{axis}_range": padded(*ends), f"{axis}_label": symbol}
        numbers = {f"{name} area": region.volume for name, region in sets.items()}
        return Scene({"sets": frame}, numbers, {"sets": sets})

    @computation(*WORLD, draws=("growth",), background="Adding markets", shared=True)
    def _add_markets(self, s: State, progress: Progress) -> Iterator[Scene]:
        game = GAMES[s.game]
        found, (low, high, one) = mean_paths(s, progress)
        frame = {
            "between": ([ribbon(SIZES, low, high)],),
            "bounds": two_lines(SIZES, low, high),
            "assumed": (SIZES, one),
            "independent": None,
            "truth": ([1, SIZES[-1]], [_truth(s)[0]] * 2),
            "y_range": padded(*game.model._box[0]),
            "y_label": f"mean of {game.symbols[0]}",
        }
        yield Scene({"growth": frame})
        if s.game == "binary":  # an entry game's payoffs reveal δ, so its two classes coincide
            inner = [
                posterior.independent(progress=stage(progress, 0.75, 0)).mean_bounds("theta1")
                for n, posterior in zip(SIZES, found, strict=True)
                if n <= LARGEST_INDEPENDENT
            ]
            yield Scene(
                {"growth": {"independent": two_lines(SIZES[: len(inner)], *np.transpose(inner))}}
            )

    def _sentence(self, s: State) -> str:
        low, high, one = (
            signed(round(s.numbers[f"{k} mean"], 2) + 0.0) for k in ("lowest", "highest", "assumed")
        )
        seen = f"{s.n:,} market{'s' * (s.n > 1)}"
        if s.game == "binary":
            seen += f", {s.results['sample'].counts[1]:,} with a 1"
        text = (
            f"After {seen}, the posterior mean of {GAMES[s.game].symbols[0]} is anywhere from "
            f"<b>{low}</b> to <b>{high}</b>, depending on the prior over selection. Someone who "
            f"assumes that a coin with {s.assumed:.0%} heads selects gets {one}"
        )
        sets = s.results.get("sets")
        if sets is None:
            return f"{text}."
        caught = "catches" if sets["assumed"].contains(_truth(s)) else "<b>misses</b>"
        empty = " The robust confidence region is <b>empty</b>." * sets["confidence"].is_empty
        return f"{text}, and their dashed set in plot 4 {caught} the true θ.{empty}"

    def _formula(self, s: State) -> str:
        symbol, action = GAMES[s.game].symbols[0], getattr(s, _action_name(s))
        loss = {
            "squared": f"squared error of your estimate {signed(action)}",
            "high": f"value of {symbol}",
            "low": f"value of −{symbol}",
        }[s.loss]
        worst, best = (
            signed(s.numbers[name], digits) if name in s.numbers else "…"
            for name, digits in (("expected loss", 3), ("decision", 2))
        )
        return (
            f"{markup('The [[upper likelihood]] is')} <b>{times(s.results['log ratio'])} times</b> "
            f"the lower. The largest expected {loss}, over all priors, is {markup('$L^*$')} = "
            f"<b>{worst}</b>. The estimate with the least worst-case error is <b>{best}</b>. "
            "Click plot 2 or 3 to move yours."
        )

    def _script(self, s: State) -> str:
        game = GAMES[s.game]
        name = game.model.parameters[0]
        loss = LOSSES[s.loss][1].format(f'theta["{name}"]')
        return f"""
            import explorer as ex

            model = {game.code}
            sample = ex.simulate(model, {_truth(s)}, {s.n}, ex.Independent({s.tau}), seed={s.seed})
            prior = {f"ex.NormalPrior{game.normal}" if s.prior == "normal" else None}
            alpha, action = {s.alpha}, {getattr(s, _action_name(s))}

            posterior = ex.robust_posterior(model, sample, prior=prior, draws={NODES})
            coin = ex.Independent({s.assumed})
            assumed = ex.robust_posterior(model, sample, prior=prior, draws={NODES}, selection=coin)
            confidence = ex.confidence_region(model, sample, alpha=alpha, resolution={RESOLUTION})

            low, high = posterior.mean_bounds("{name}")
            numbers = {{
                "lowest mean": low,
                "highest mean": high,
                "assumed mean": assumed.mean_bounds("{name}")[0],
                "decision": posterior.point_decision(weights=[1, 0])["{name}"],
                "expected loss": posterior.expected_loss(lambda theta: {loss}),
                "credible area": posterior.credible_set(alpha, resolution={RESOLUTION}).volume,
                "assumed area": assumed.credible_set(alpha, resolution={RESOLUTION}).volume,
                "confidence area": confidence.volume,
            }}
            """


def _truth(s: State) -> tuple[float, ...]:
    return tuple(getattr(s, name) for name in GAMES[s.game].model.parameters)


def _action_name(s: Any) -> str:
    return "entry_estimate" if s.game == "entry" else "estimate"


def posteriors(s: State, n: int, progress: Progress) -> tuple[Any, Any, Any]:
    """The first n markets, their robust posterior, and the one that assumes a coin."""
    game = GAMES[s.game]
    sample = ex.simulate(game.model, _truth(s), n, ex.Independent(s.tau), s.seed)
    prior = ex.NormalPrior(*game.normal) if s.prior == "normal" else None
    posterior, assumed = (
        ex.robust_posterior(
            game.model, sample, prior=prior, draws=NODES, selection=rule, progress=progress
        )
        for rule in (None, ex.Independent(s.assumed))
    )
    return sample, posterior, assumed


def mean_paths(s: State, progress: Progress) -> tuple[list[Any], Array]:
    """At each of `SIZES`: the robust posterior, and the lowest, highest and assumed mean."""
    name, found, means = GAMES[s.game].model.parameters[0], [], []
    for at, n in enumerate(SIZES):
        _, posterior, assumed = posteriors(s, n, stage(progress, at / len(SIZES) / 2, 0))
        found.append(posterior)
        means.append((*posterior.mean_bounds(name), assumed.mean_bounds(name)[0]))
    return found, np.transpose(means)


def _curtain(n: int, low: float, high: float) -> dict[str, Any]:
    hint = [math.sqrt(n * SIZES[-1])], [0.2 * low + 0.8 * high], ["Raise n to see more"]
    return {
        "curtain": ([n], [low - 1], [SIZES[-1]], [high + 1]),
        "hint": hint if n <= 100 else None,
    }


def two_lines(sizes: Any, low: Any, high: Any) -> tuple[list[float], list[float]]:
    return [*sizes, math.nan, *sizes], [*low, math.nan, *high]


def times(log: float) -> str:
    if log > math.log(1e6):
        return f"10<sup>{log / math.log(10):.0f}</sup>"
    return f"{math.exp(log):,.{1 if log < math.log(10) else 0}f}"
