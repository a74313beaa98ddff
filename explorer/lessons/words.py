"""Numbers and results in the words of a lesson, as HTML."""

import math
from html import escape

from explorer.inference.method import TestResult

_MAXIMUM = "<i>T</i> = max √<i>n</i> (belief − frequency) / σ"


def percent(share: float, alpha: float = 0.05) -> str:
    """With as many digits as it takes to tell a share from 1 − α, or from certainty."""
    digits = 2 if alpha < 0.01 else 1 if alpha < 0.05 or 0.995 <= share < 0.9995 else 0
    return f"{share:.{digits}%}"


def signed(value: float, digits: int = 2) -> str:
    """With a true minus sign."""
    text = f"{value:z,.{digits}f}" if math.isfinite(value) else "∞" if value > 0 else "-∞"
    return text.replace("-", "−")


def verdict(result: TestResult, clicked: bool) -> str:
    """A test with its formula, its values, and the inequality that binds."""
    theta = ", ".join(f"{round(value, 3):g}".replace("-", "−") for value in result.theta.values())
    formula = _MAXIMUM if result.method.startswith(("Robust", "Moment")) else "<i>T</i>"
    text = (
        f"<b>{result.method} test of the {'clicked' if clicked else 'true'} θ = ({theta}):</b> "
        f"{formula} = <b>{signed(result.statistic)}</b> {'>' if result.rejected else '≤'} "
        f"critical value <i>c</i> = <b>{signed(result.critical_value)}</b>, so θ is "
        f"<b>{'outside' if result.rejected else 'inside'}</b> the region."
    )
    if result.binding:
        text += f" Tightest inequality: {escape(str(result.binding))}."
    return text if clicked else text + " Click the parameter plot to test another θ."
