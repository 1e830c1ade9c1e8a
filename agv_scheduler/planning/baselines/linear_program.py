"""A mixed-integer linear program, written row by row and solved by HiGHS."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array

Terms = Iterable[tuple[float, int]]
"""Coefficients and their variables. A variable may come more than once."""


class Solution(NamedTuple):
    values: Array | None
    """None if no solution was found within the limits."""
    value: float
    bound: float
    proven: bool


class Program:
    def __init__(self) -> None:
        self._variables: list[tuple[float, float, float, bool]] = []
        self._entries: list[tuple[float, int, int]] = []
        self._limits: list[tuple[float, float]] = []

    def variable(self, least: float = 0, most: float = math.inf, price: float = 0) -> int:
        self._variables.append((least, most, price, False))
        return len(self._variables) - 1

    def choice(self, price: float = 0) -> int:
        """A variable that is 0 or 1."""
        self._variables.append((0, 1, price, True))
        return len(self._variables) - 1

    def require(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        self._entries += [(factor, len(self._limits), variable) for factor, variable in terms]
        self._limits.append((least, most))

    def minimise(self, nodes: int, seconds: float) -> Solution:
        """Branch and bound over at most so many nodes, for at most so long."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        least, most, prices, whole = np.array(self._variables).T
        factors, rows, columns = zip(*self._entries, strict=True)
        matrix = csr_matrix((factors, (rows, columns)), (len(self._limits), len(prices)))
        result = milp(
            prices,
            integrality=whole,
            bounds=Bounds(least, most),
            constraints=LinearConstraint(matrix, *np.array(self._limits).T),
            options={"node_limit": nodes, "time_limit": max(0.01, seconds), "mip_rel_gap": 1e-6},
        )
        if result.x is None:
            return Solution(None, math.inf, -math.inf, False)
        bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
        return Solution(result.x, result.fun, bound, result.status == 0)
