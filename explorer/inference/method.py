"""What every method offers: a test of one θ, and the hooks that regions and coverage use."""

from dataclasses import dataclass, field
from typing import Any

from explorer._errors import InputError
from explorer._types import Array, Outcome, Theta
from explorer.inference.criterion import Criterion
from explorer.models.finite import FiniteModel

ROUNDING = 1e-14  # what is left of a statistic that is zero


def digits(value: float) -> str:
    """Four decimals, or three significant digits where those would show fewer than two."""
    return f"{value:.2e}" if ROUNDING < abs(value) < 1e-3 else f"{value:.4f}"


@dataclass(frozen=True, repr=False)
class Inequality:
    """One restriction, belief ≤ frequency, and how the sample stands to it."""

    event: frozenset[Outcome]
    cell: dict[str, float]
    belief: float
    frequency: float
    n: int
    _text: str

    def __repr__(self) -> str:
        where = ", ".join(f"{name} = {value:g}" for name, value in self.cell.items())
        return f"{self._text} has belief {self.belief:.4g} and frequency {self.frequency:.4g}" + (
            f" in the {self.n:,} markets with {where}" if where else ""
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class TestResult:
    """The verdict on one θ.

    Attributes
    ----------
    method : str
        The method's name.
    theta : dict
        The θ that was tested.
    alpha : float
        The level of the test.
    statistic, critical_value : float
        θ is rejected when the first exceeds the second.
    rejected : bool
        The verdict.
    binding
        The restriction that the sample strains most, with its `event`, `cell`, `belief`,
        `frequency` and `n`; None where the method has no such thing.
    notes : tuple of str
        Cautions about this result.

    Examples
    --------
    >>> import explorer as ex
    >>> sample = ex.Sample.from_counts({0: 130, 1: 126})
    >>> ex.Robust().test(ex.BinaryExperiment(), (0.58, 0.9), sample).binding
    {1} has belief 0.58 and frequency 0.4922
    """

    __test__ = False  # for pytest

    method: str
    theta: dict[str, float]
    alpha: float
    statistic: float
    critical_value: float
    rejected: bool
    binding: Inequality | None = None
    notes: tuple[str, ...] = field(default=())

    def __repr__(self) -> str:
        theta = ", ".join(f"{name} = {value:.4g}" for name, value in self.theta.items())
        verdict = "rejected" if self.rejected else "not rejected"
        return "\n".join(
            [
                f"{self.method} test of {theta}: {verdict} at alpha = {self.alpha:g}",
                *(f"  {line}" for line in self._figures()),
                *([f"  tightest inequality: {self.binding}"] if self.binding else []),
                *(f"  {note}" for note in self.notes),
            ]
        )

    def _figures(self) -> list[str]:
        return [f"statistic {digits(self.statistic)}, critical value {digits(self.critical_value)}"]


class Method:
    """A test of one θ, which `confidence_region` inverts and `coverage` tries out.

    Examples
    --------
    >>> import explorer as ex
    >>> isinstance(ex.TwoSidedRobust(), ex.Method)
    True
    """

    _label = "Method"
    _caution = ""  # what a region by this method must say of its assumptions
    _most_replications = 10**9  # that coverage simulates unless it is told how many
    # Whether the accepted frequencies form a convex set. If so, an adversary need try only the
    # extreme selections.
    _is_convex = True
    _batch = 4096  # samples that `_accepts` handles in a twentieth of a second or so

    def test(self, model: Any, theta: Theta, sample: Any, alpha: float = 0.05) -> TestResult:
        """Test that `theta` is the true value.

        Parameters
        ----------
        model
            A model to which the method applies.
        theta
            Its free parameters, in order or by name.
        sample
            The data.
        alpha
            The level of the test.

        Returns
        -------
        TestResult
        """
        raise NotImplementedError

    def _rejects(self, model: Any, theta: Array, sample: Any, alpha: float) -> bool:
        """The verdict alone, which a method may reach more quickly."""
        return self.test(model, theta, sample, alpha).rejected

    def _is_loose_for(self, model: Any) -> bool:
        """Whether `TwoSidedRobust` has the same guarantee here, and usually a smaller region."""
        return False

    def _reseeded(self, seed: int) -> "Method":
        """With fresh Monte Carlo draws, if the method's level is an average over its own draws."""
        return self

    @property
    def _is_randomised(self) -> bool:
        return self._reseeded(0) is not self

    def _criterion(self, model: Any, sample: Any, alpha: float) -> Criterion:
        raise NotImplementedError

    def _accepts(
        self, model: FiniteModel, theta: Array, cells: Array, counts: Array, alpha: float
    ) -> Array:
        """For each of the samples `counts` (R, cells, outcomes), whether θ passes.

        The samples may differ in size.
        """
        raise NotImplementedError


def checked_method(method: Any) -> Method:
    if not isinstance(method, Method):
        raise InputError(
            f"method is {method!r}. Give a method object, such as Robust() or MomentSelection()."
        )
    return method
