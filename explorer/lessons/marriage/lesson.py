"""Robust Bayes in a matching market: tastes from one observed matching."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import param
from bokeh.models import NumeralTickFormatter

from explorer._types import Progress
from explorer.inference.bayes.market_chain import CHAINS, MarketChains
from explorer.inference.bayes.posterior import market_posterior
from explorer.inference.bayes.priors import NormalPrior
from explorer.inference.bayes.result import RobustPosterior
from explorer.inference.bayes.target import stage
from explorer.lessons.common.phrases import signed
from explorer.lessons.course import COURSE
from explorer.models.market import MatchingMarket, Uniqueness
from explorer.plots.bayes import LOWER, UPPER, bounds_chart, bounds_frame
from explorer.plots.chart import Axis, Chart, fill, line, points, ribbon
from explorer.plots.market import matching_chart, matching_frame
from explorer.plots.style import INK, VERMILION
from explorer.stage.computations import Scene, State, computation
from explorer.stage.lesson import Lesson
from explorer.stage.settings import Rungs

SIZES = (2, 3, 5, 8, 12, 16, 22, 30, 40)
REPLICATIONS = 1000
OLDEST = 2  # decades above the youngest
DOTS = 600
MOST_CELLS_AT_ONCE = 3e7  # a few tenths of a second between pictures
TASTES = ("eagerness", "gap")
CHAIN = (*TASTES, "size", "seed", "observed", "draws")  # the settings behind a posterior
SHOWN = (-4.0, 4.0)
ROWS = ("women: eagerness", "women: age gap", "men: eagerness", "men: age gap")

UNIQUENESS = Chart(
    "2 · How often there is only one stable matching",
    Axis("people on each side", (0, SIZES[-1] + 1)),
    Axis("% of markets with just one", (-3, 103)),
    {
        "error": fill(LOWER.color, width=0, legend="simulation error"),
        "curve": line(LOWER.color),
        "now": points(INK, size=11, legend="this size"),
    },
    legend="top_right",
)
_CHAIN = Chart(
    "3 · The chain: tastes that fit the couples",
    Axis("draws", format=NumeralTickFormatter(format="0[.]0a")),
    Axis("women: age gap", SHOWN),
    {
        "several": points(UPPER.color, "x", size=5, alpha=0.6, legend="one of several"),
        "unique": points(LOWER.color, size=4, alpha=0.6, legend="the only one"),
        "bounds": line(INK, width=2, legend="bounds on the mean"),
        "truth": line(VERMILION, "dashed", width=1.5, legend="truth"),
    },
    legend="bottom",
    legend_columns=4,
)


class MarriageLesson(Lesson):
    """What does one set of marriages reveal about tastes?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    size : int
        The number of people on each side.
    eagerness, gap : float
        The true value of marrying, and of a decade's gap in age.
    draws : int
        The length of the chain.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> ex.MarriageLesson(size=3, eagerness=3, gap=0, draws=1000).numbers["couples"]
    3.0
    """

    size = param.Integer(9, bounds=(SIZES[0], SIZES[-1]), label="People on each side")
    eagerness = param.Number(2.5, bounds=(-1, 3), step=0.1, label="True eagerness to marry")
    gap = param.Number(-1.5, bounds=(-3, 1), step=0.1, label="True value of a decade’s age gap")
    observed = param.Selector(
        default="woman_optimal",
        objects={
            "The woman-optimal matching": "woman_optimal",
            "The man-optimal matching": "man_optimal",
        },
        label="Selection: what we observe",
    )
    draws = Rungs(
        40_000,
        rungs=(1000, 2000, 4000, 10_000, 20_000, 40_000, 100_000, 200_000, 400_000),
        label="Length of the chain",
    )

    _panels = {
        "matchings": matching_chart("1 · The stable matchings", "youngest to oldest"),
        "uniqueness": UNIQUENESS,
        "chain": _CHAIN,
        "bounds": bounds_chart("4 · What the couples reveal"),
    }
    _course = COURSE
    _first = ("eagerness", "gap", "size", "observed", "draws")

    @computation(*TASTES, "size", "seed", draws=("matchings",))
    def _match(self, s: State, progress: Progress) -> Scene:
        stable = _market(s.size).stable_matchings(_truth(s), s.seed)
        numbers = {"couples": len(stable.woman_optimal)}
        return Scene({"matchings": matching_frame(stable)}, numbers, {"stable": stable})

    @computation(*TASTES, "size", draws=("uniqueness",), background="Drawing markets", shared=True)
    def _count_unique(self, s: State, progress: Progress) -> Scene:
        found = _uniqueness(s, s.size, progress)
        frame = {"now": ([s.size], [100 * found.probability])}
        return Scene(
            {"uniqueness": frame}, {"uniqueness": found.probability}, {"uniqueness": found}
        )

    @computation(
        *TASTES,
        draws=("uniqueness",),
        background="Drawing markets of every size",
        slow=True,
        shared=True,
    )
    def _count_at_every_size(self, s: State, progress: Progress) -> Scene:
        found = [
            _uniqueness(s, size, stage(progress, at / len(SIZES), 1 / len(SIZES)))
            for at, size in enumerate(SIZES)
        ]
        shares, errors = 100 * np.transpose([(f.probability, 2 * f.standard_error) for f in found])
        error = ribbon(SIZES, (shares - errors).clip(0), (shares + errors).clip(0, 100))
        return Scene({"uniqueness": {"curve": (SIZES, shares), "error": ([error],)}})

    @computation(
        *CHAIN, draws=("chain", "bounds"), background="Sampling", stoppable=True, shared=True
    )
    def _run_chain(self, s: State, progress: Progress) -> Iterator[Scene]:
        chains = chains_of(s)
        most = MOST_CELLS_AT_ONCE / (chains.thinning * s.size**2)
        done, history = 0, []
        while done < s.draws:
            more = min(CHAINS * int(min(max(600, done / 2), most) / CHAINS), s.draws - done)
            chains.advance(more, stage(progress, done / s.draws, more / s.draws))
            done += more
            posterior = market_posterior(chains, s.seed)
            history.append((done, *posterior.mean_bounds("women_gap")))
            yield _chain_scene(s, posterior, history)

    def _sentence(self, s: State) -> str:
        share, posterior = s.results.get("uniqueness"), s.results.get("posterior")
        count = (
            "one stable matching" if s.results["stable"].is_unique else "several stable matchings"
        )
        text = f"This market has <b>{count}</b>."
        if share:
            text += (
                f" Of markets like it, <b>{share.probability:.1%}</b> have just one (simulation "
                f"error ±{2 * share.standard_error:.1%})."
            )
        if posterior is None:
            return text
        low, high = (signed(s.numbers[f"women_gap {end}"]) for end in ("low", "high"))
        couples = int(s.numbers["couples"])
        text += (
            f" From its {couples} couple{'s' * (couples != 1)}, the estimate (posterior mean) of "
            f"what an age gap is worth to women is <b>{low}</b> to <b>{high}</b>, depending on the "
            "prior over selection."
        )
        if problems := posterior.diagnostics.problems:
            return f"{text} These bounds <b>cannot be trusted</b>: {problems[-1]}."
        least, most = s.results["credible"]
        verdict = "holds" if least <= s.gap <= most else "<b>misses</b>"
        return f"{text} The thin 95% line in plot 4 {verdict} the true {signed(s.gap, 1)}."

    def _formula(self, s: State) -> str:
        gap = f"{'−' if s.gap < 0 else '+'} {abs(s.gap):g}"
        text = f"<b>Utility of a partner</b> = {signed(s.eagerness, 1)} {gap} × age gap + noise."
        if "posterior" not in s.results:
            return text
        health = s.results["posterior"].diagnostics
        return (
            f"{text} The {health.draws:,} draws are worth <b>{health.effective_sample_size:,.0f}"
            f"</b> independent ones, and those with one stable matching "
            f"<b>{health.effective_lower_draws:,.0f}</b>. R-hat, near 1 if the chains agree, is "
            f"<b>{signed(health.r_hat, 3)}</b>."
        )

    def _script(self, s: State) -> str:
        draws = s.results["posterior"].diagnostics.draws if "posterior" in s.results else s.draws
        return f"""
            import numpy as np

            import explorer as ex

            ages = np.linspace(0, {OLDEST}, {s.size})  # decades above the youngest
            traits = {{"eagerness": 1, "gap": np.abs(ages[:, None] - ages)}}
            market = ex.MatchingMarket(women=traits, men=traits)
            theta = {_truth(s)}

            couples = market.stable_matchings(theta, seed={s.seed}).{s.observed}
            posterior = ex.robust_posterior(
                market, couples, prior=ex.NormalPrior(0, 1), draws={draws}, seed={s.seed}
            )
            numbers = {{
                "couples": len(couples),
                "uniqueness": market.uniqueness(theta, replications={REPLICATIONS}).probability,
                "R-hat": posterior.diagnostics.r_hat,
                "effective sample size": posterior.diagnostics.effective_sample_size,
                "effective lower draws": posterior.diagnostics.effective_lower_draws,
            }}
            for name in market.parameters:
                numbers[f"{{name}} low"], numbers[f"{{name}} high"] = posterior.mean_bounds(name)
            """


def _market(size: int) -> MatchingMarket:
    ages = np.linspace(0, OLDEST, size)
    traits = {"eagerness": 1, "gap": np.abs(ages[:, None] - ages)}
    return MatchingMarket(traits, traits)


def _truth(s: State) -> tuple[float, ...]:
    return (s.eagerness, s.gap) * 2


def chains_of(s: State) -> MarketChains:
    market = _market(s.size)
    couples = getattr(market.stable_matchings(_truth(s), s.seed), s.observed)
    return MarketChains(market, couples, NormalPrior(0, 1), s.seed)


def _uniqueness(s: State, size: int, progress: Progress) -> Uniqueness:
    return _market(size).uniqueness(_truth(s), replications=REPLICATIONS, progress=progress)


def _chain_scene(s: State, posterior: RobustPosterior, history: list[Any]) -> Scene:
    cloud, health = posterior._cloud, posterior.diagnostics
    assert health is not None
    # Every so many steps of each chain, placed by the draws made until then, so that dots stay put.
    length, stride = health.draws // CHAINS, max(1, s.draws // DOTS)
    chain, at = np.indices((CHAINS, length))[..., ::stride].reshape(2, -1)
    x, picked = CHAINS * at + stride * chain, length * chain + at
    values, unique = cloud.points[picked, 1], np.isfinite(cloud.log_lower[picked])
    done, low, high = np.transpose(history)
    trace = {
        "several": (x[~unique], values[~unique]),
        "unique": (x[unique], values[unique]),
        "bounds": ([*done, np.nan, *done], [*low, np.nan, *high]),
        "truth": ([0, s.draws], [s.gap] * 2),
        "x_range": (0, s.draws),
    }
    rows = [-row for row in range(len(ROWS))]
    bounds: dict[str, Any] = bounds_frame(posterior) | {
        "truth": (_truth(s), rows),
        "x_range": SHOWN,
        "y_ticks": list(zip(rows, ROWS, strict=True)),
    }
    numbers = {
        "R-hat": health.r_hat,
        "effective sample size": health.effective_sample_size,
        "effective lower draws": health.effective_lower_draws,
    }
    for name in posterior.model.parameters:
        numbers[f"{name} low"], numbers[f"{name} high"] = posterior.mean_bounds(name)
    least, _, most, _ = bounds["credible"]
    results = {"posterior": posterior, "credible": (least[1], most[1])}
    return Scene({"chain": trace, "bounds": bounds}, numbers, results)
