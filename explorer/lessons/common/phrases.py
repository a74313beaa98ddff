"""Numbers and results in the words of a lesson, as HTML."""

import math
from collections.abc import Iterable
from html import escape

from explorer.inference.coverage.estimate import Coverage
from explorer.inference.method import TestResult
from explorer.stage.markup import markup

HUGE = 10_000  # beyond this a statistic's digits say nothing
_STUDENTISED = (
    r"$\max \sqrt{n}\,(\text{belief} - \text{frequency})/\sigma$ = ",
    "$T$ is the worst shortfall in standard errors, [[σ]] one market’s standard deviation",
)
# By the first word of a method's label: its statistic, and what that means.
_FORMULAS = {
    "Robust": _STUDENTISED,
    "Moment": _STUDENTISED,
    "Two-sided": (
        r"$\max \pm\sqrt{2n\,\text{KL}(\text{frequency}, \text{belief})}$ = ",
        "$T$ is the worst gap between a frequency and its band, roughly in standard errors (KL is "
        "the Kullback–Leibler divergence)",
    ),
}
_ANY_STATISTIC = ("", "$T$ measures how far the data lie from what θ allows")


def percent(share: float, alpha: float = 0.05) -> str:
    """With as many digits as it takes to tell a share from 1 − α, or from certainty."""
    digits = 2 if alpha < 0.01 else 1 if alpha < 0.05 or 0.995 <= share < 0.9995 else 0
    return f"{share:.{digits}%}"


def rate(share: float, standard_error: float = 0) -> str:
    """A percentage. A simulated one carries two standard errors, rounded up."""
    digits = 2 if 0.999 < share < 0.99995 else 1
    if not standard_error:
        return f"{share:.{digits}%}"
    error = math.ceil(200 * standard_error * 10**digits) / 10**digits
    return f"{100 * share:.{digits}f}\u00a0±\u00a0{error:.{digits}f}%"


def covered(coverage: Coverage) -> str:
    return rate(coverage.probability, coverage.standard_error)


def signed(value: float, digits: int = 2) -> str:
    """With a true minus sign."""
    text = f"{value:z,.{digits}f}" if math.isfinite(value) else "∞" if value > 0 else "-∞"
    return text.replace("-", "−")


def comparison(result: TestResult, digits: int = 2) -> str:
    """The statistic against the critical value, after "T = "."""
    statistic = signed(result.statistic, digits)
    if HUGE < abs(result.statistic) < math.inf:
        statistic = f"over {HUGE:,}" if result.statistic > 0 else f"under −{HUGE:,}"
    return (
        f"<b>{statistic}</b> {'>' if result.rejected else '≤'} critical value <i>c</i> = "
        f"<b>{signed(result.critical_value, digits)}</b>"
    )


def point(values: Iterable[float]) -> str:
    texts = [f"{round(value, 3):zg}".replace("-", "−") for value in values]
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def verdict(result: TestResult, clicked: bool) -> str:
    """A test with its formula, its values, its symbols, and the inequality that binds."""
    formula, meaning = _FORMULAS.get(result.method.split()[0], _ANY_STATISTIC)
    text = (
        f"<b>{result.method} test of the {'clicked' if clicked else 'true'} θ = "
        f"{point(result.theta.values())}:</b> {markup(f'[[T|$T$]] = {formula}')} "
        f"{comparison(result)}, so θ is <b>{'outside' if result.rejected else 'inside'}</b> the "
        f"region. {markup(f'{meaning}, and [[c|$c$]] the most that chance explains.')}"
    )
    if result.binding:
        text += f" Tightest inequality: {escape(str(result.binding))}."
    return text if clicked else text + " Click the parameter plot to test another θ."
