"""Numbers and results in the words of a lesson, as HTML."""

import math
from html import escape

from explorer.inference.method import TestResult

HUGE = 10_000  # beyond this a statistic's digits say nothing
_STUDENTISED = "<i>T</i> = max √<i>n</i> (belief − frequency) / σ"
# By the first word of a method's label.
_FORMULAS = {
    "Robust": _STUDENTISED,
    "Moment": _STUDENTISED,
    "Two-sided": "<i>T</i> = max ±√(2<i>n</i> KL(frequency ‖ belief))",
}


def percent(share: float, alpha: float = 0.05) -> str:
    """With as many digits as it takes to tell a share from 1 − α, or from certainty."""
    digits = 2 if alpha < 0.01 else 1 if alpha < 0.05 or 0.995 <= share < 0.9995 else 0
    return f"{share:.{digits}%}"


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


def verdict(result: TestResult, clicked: bool) -> str:
    """A test with its formula, its values, and the inequality that binds."""
    theta = ", ".join(f"{round(value, 3):g}".replace("-", "−") for value in result.theta.values())
    formula = _FORMULAS.get(result.method.split()[0], "<i>T</i>")
    text = (
        f"<b>{result.method} test of the {'clicked' if clicked else 'true'} θ = ({theta}):</b> "
        f"{formula} = {comparison(result)}, so θ is "
        f"<b>{'outside' if result.rejected else 'inside'}</b> the region."
    )
    if result.binding:
        text += f" Tightest inequality: {escape(str(result.binding))}."
    return text if clicked else text + " Click the parameter plot to test another θ."
