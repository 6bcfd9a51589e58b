"""What every portfolio problem shares: the trustees' bounds, the risk term and the solvers."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.wording import listed, say

LONG = 10
"""A bond of more years than this is among the "long_bonds"."""
VARIANCE_FLOOR = 1e-6
"""No mix of assets counts as having less variance than this, per unit of squared weights.

Bonds outnumber rate factors, so many mixes do the same job. The floor picks the one with the
smallest squared weights, and changes nothing where Σ is not close to singular.
"""

# The solver aims at rounding error. If it stalls short of that, it must still meet the reduced
# tolerances, which are as strict as its usual ones.
_TOLERANCES = {
    "tol_gap_abs": 1e-11,
    "tol_gap_rel": 1e-13,
    "tol_feas": 1e-11,
    "reduced_tol_gap_abs": 1e-8,
    "reduced_tol_gap_rel": 1e-8,
    "reduced_tol_feas": 1e-8,
}


def members_of(name: str, assets: tuple[str, ...], key: str, groups: bool = True) -> FloatArray:
    """By asset, 1 for the one that has this `name`, or for those in the group that has it."""
    named = {asset: [asset] for asset in assets}
    if groups:
        years = {asset: asset.rpartition("_")[2] for asset in assets}
        named["equities"] = [asset for asset in assets if "equity" in asset]
        named["long_bonds"] = [a for a in assets if years[a].isdigit() and int(years[a]) > LONG]
    if not named.get(name):
        raise InputError(
            say("this market has no asset {name!r}", name=name),
            say("Its assets are {assets}.", assets=listed(n for n in named if named[n])),
            place=f"lifecycle.{key}",
        )
    return np.isin(assets, named[name]).astype(float)


@dataclass(frozen=True)
class Bounds:
    """Each row of `members` [bound, asset] marks assets whose sum is from `least` to `most`.

    The first rows are the assets themselves, and any groups follow.
    """

    members: FloatArray
    least: FloatArray
    most: FloatArray

    @property
    def lower(self) -> FloatArray:
        """The least of each asset."""
        return self.least[: self.members.shape[1]]

    @classmethod
    def of(
        cls,
        least: Mapping[str, float],
        most: Mapping[str, float],
        assets: tuple[str, ...],
        leverage: float,
    ) -> "Bounds":
        found = {name: members_of(name, assets, "min_weight") for name in least}
        found |= {name: members_of(name, assets, "max_weight") for name in most}
        ranges = {n: (least.get(n, 0.0), most.get(n, leverage + 1)) for n in (*assets, *found)}
        lower, upper = np.transpose([ranges[asset] for asset in assets])
        crossed = any(low > high for low, high in ranges.values())
        if lower.sum() > 1 + 1e-12 or upper.sum() < 1 - 1e-12 or crossed:
            raise InputError(
                say("no portfolio lies within min_weight and max_weight"),
                say(
                    "Keep each least weight under its most, the least adding up to 1 or less and "
                    "the most to 1 or more."
                ),
                place="lifecycle.min_weight",
            )
        groups = [found[name] for name in ranges if name not in assets]
        return cls(np.vstack([np.eye(len(assets)), *groups]), *np.transpose([*ranges.values()]))


def risk_root(covariance: FloatArray) -> FloatArray:
    """R such that weights α, cash first, have the variance |α R|², floor included."""
    variances, directions = np.linalg.eigh(covariance[1:, 1:])
    return np.pad(directions * np.sqrt(np.maximum(variances, VARIANCE_FLOOR)), ((1, 0), (0, 0)))


def _unsolved() -> InputError:
    return InputError(
        say("the solver found no best portfolio for these assumptions"),
        say(
            "Look for an extreme risk aversion, premium, volatility or correlation, loosen "
            "lifecycle.min_weight and max_weight, or give lifecycle.weights."
        ),
        place="lifecycle",
    )


def best_rows(
    risk: FloatArray, targets: FloatArray, bounds: Bounds, borrowing: float = 0.0
) -> FloatArray:
    """[row, asset]: for each row of `targets`, the α that minimises ½ α' risk α - α' target.

    It lies within `bounds`, and adds up to between 1 and 1 + `borrowing`. The rows are stacked into
    one problem, which goes straight to Clarabel: importing cvxpy would add a fifth to a run.
    """
    import clarabel
    from scipy import sparse

    each, total, one = sparse.identity(len(targets)), np.ones((1, len(risk))), np.ones(1)
    sides = [(-bounds.members, -bounds.least), (bounds.members, bounds.most)]
    budget = [(total, one + borrowing), (-total, -one)] if borrowing else [(total, one)]
    left = sparse.vstack([sparse.kron(each, rows) for rows, _ in (*budget, *sides)], "csc")
    right = np.concatenate([np.tile(limits, len(targets)) for _, limits in (*budget, *sides)])
    exact = 0 if borrowing else len(targets)
    cones = [clarabel.ZeroConeT(exact), clarabel.NonnegativeConeT(len(right) - exact)]
    settings = clarabel.DefaultSettings()
    for name, value in {"verbose": False, **_TOLERANCES}.items():
        setattr(settings, name, value)
    # Variances are small numbers: the scale lets the solver's tolerances resolve the floor.
    loss = sparse.kron(each, np.triu(1e3 * risk), "csc"), -1e3 * targets.ravel()
    solution = clarabel.DefaultSolver(*loss, left, right, cones, settings).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        raise _unsolved()
    return np.reshape(solution.x, targets.shape)


def minimise(loss: Any, constraints: list[Any]) -> None:
    """Solve with cvxpy, which leaves the answer in the variables."""
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(loss), constraints)
    # Either way of failing leaves the problem without an optimal status.
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        problem.solve(solver=cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise _unsolved()
