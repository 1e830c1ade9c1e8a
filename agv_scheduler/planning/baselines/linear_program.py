"""A mixed-integer linear program, written row by row and solved by HiGHS."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array

Terms = Iterable[tuple[float, int]]
"""Coefficients and their variables. A variable may come more than once."""


class SolverResult(NamedTuple):
    """The best values of the variables that the solver found, and what it proved."""

    values: Array | None
    """None if no solution was found within the limits."""
    value: float
    bound: float
    proven: bool
    """Whether the values are optimal."""


class LinearProgram:
    """Collects variables, which are numbers from 0 up, and constraints on their sums."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, float, bool]] = []
        self._entries: list[tuple[float, int, int]] = []
        self._limits: list[tuple[float, float]] = []

    def variable(self, lower: float = 0, upper: float = math.inf, price: float = 0) -> int:
        self._variables.append((lower, upper, price, False))
        return len(self._variables) - 1

    def binary(self, price: float = 0) -> int:
        """A variable that is 0 or 1."""
        self._variables.append((0, 1, price, True))
        return len(self._variables) - 1

    def require(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        self._entries += [(factor, len(self._limits), variable) for factor, variable in terms]
        self._limits.append((lower, upper))

    def minimise(self, nodes: int, seconds: float) -> SolverResult:
        """Branch and bound over at most so many nodes, for at most so long."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        lower, upper, prices, integral = np.array(self._variables).T
        factors, rows, columns = zip(*self._entries, strict=True)
        matrix = csr_matrix((factors, (rows, columns)), (len(self._limits), len(prices)))
        result = milp(
            prices,
            integrality=integral,
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, *np.array(self._limits).T),
            options={"node_limit": nodes, "time_limit": max(0.01, seconds), "mip_rel_gap": 1e-6},
        )
        if result.x is None:
            return SolverResult(None, math.inf, -math.inf, False)
        bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
        return SolverResult(result.x, result.fun, bound, result.status == 0)
