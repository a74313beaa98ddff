"""The two-firm game's payoff matrix, as HTML."""

from collections.abc import Callable

from explorer.lessons.common.phrases import signed
from explorer.plots.style import OUTCOME_TINTS
from explorer.stage.computations import State

Outcome = tuple[int, int]
OUTCOMES = ((0, 0), (1, 0), (0, 1), (1, 1))  # in the order of their tints


def in_symbols(s: State) -> str:
    def cell(outcome: Outcome) -> str:
        pairs = zip(outcome, "₁₂", _gains(s, outcome), strict=True)
        one, two = (f"u{firm}{_plus(gain)}" if is_in else "0" for is_in, firm, gain in pairs)
        return _tinted(outcome, f"<b>({outcome[0]},{outcome[1]})</b><br>{one}, {two}")

    return _table(
        cell,
        "Each cell shows the outcome and the two profits. Entering pays β + u alone, and β + δ + u "
        "beside the rival. The firms see the shocks u; we do not.",
    )


def at_shocks(s: State, shocks: tuple[float, float]) -> str:
    """One market's profits, with its equilibria marked and the reason why no other cell is one."""

    def cell(outcome: Outcome) -> str:
        pairs = zip(outcome, _gains(s, outcome), shocks, strict=True)
        profits = ", ".join(signed(gain + u) if is_in else "0" for is_in, gain, u in pairs)
        if regrets := _regrets(s, shocks, outcome):
            return f"<td>{profits}<br><small>{regrets[0]}</small></td>"
        return _tinted(outcome, f"<b>{profits}<br><small>✓ equilibrium</small></b>")

    return _table(cell, "Each cell shows firm 1’s profit, then firm 2’s.")


def equilibria(s: State, shocks: tuple[float, float]) -> list[Outcome]:
    return [outcome for outcome in OUTCOMES if not _regrets(s, shocks, outcome)]


def _gains(s: State, outcome: Outcome) -> tuple[float, float]:
    """What entering pays each firm before its shock, given the other's choice."""
    return s.beta1 + outcome[1] * s.delta1, s.beta2 + outcome[0] * s.delta2


def _regrets(s: State, shocks: tuple[float, float], outcome: Outcome) -> list[str]:
    """A firm that would just break even stays out."""
    choices = zip((1, 2), outcome, _gains(s, outcome), shocks, strict=True)
    return [
        f"firm {firm} would {'leave' if is_in else 'enter'}"
        for firm, is_in, gain, u in choices
        if is_in != (round(gain + u, 9) > 0)
    ]


def _tinted(outcome: Outcome, content: str) -> str:
    return f'<td style="background:{OUTCOME_TINTS[OUTCOMES.index(outcome)]}">{content}</td>'


def _table(cell: Callable[[Outcome], str], caption: str) -> str:
    """Laid out as the plane of shocks is: firm 1 enters to the right, and firm 2 upwards."""
    return (
        '<table class="payoffs"><tr><td></td><th>Firm 1 out</th><th>Firm 1 in</th></tr>'
        f"<tr><th>Firm 2 in</th>{cell((0, 1))}{cell((1, 1))}</tr>"
        f"<tr><th>Firm 2 out</th>{cell((0, 0))}{cell((1, 0))}</tr></table>"
        f'<p class="aside">{caption}</p>'
    )


def _plus(value: float) -> str:
    return f" {'+' if value > 0 else '−'} {signed(abs(value))}" if round(value, 2) else ""
