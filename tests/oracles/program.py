"""Just enough algebra to write a mixed-integer programme row by row and hand it to SciPy."""

import math
import warnings

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class Sum:
    """A constant plus multiples of columns."""

    __array_ufunc__ = None  # a NumPy number on the left defers to the methods below

    def __init__(self, terms=(), constant=0.0):
        self.terms, self.constant = tuple(terms), constant

    def __add__(self, other):
        if isinstance(other, Sum):
            return Sum(self.terms + other.terms, self.constant + other.constant)
        return Sum(self.terms, self.constant + other)

    def __mul__(self, factor):
        return Sum(((column, value * factor) for column, value in self.terms), self.constant * factor)

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    __radd__, __rmul__ = __add__, __mul__

    def at(self, point):
        return float(self.constant + sum(value * point[column] for column, value in self.terms))


class Program:
    def __init__(self):
        self.columns = []  # (low, high, integer)
        self.rows = []  # (expression, low, high)

    def variable(self, low=0.0, high=math.inf, integer=False):
        self.columns.append((low, high, integer))
        return Sum([(len(self.columns) - 1, 1.0)])

    def at_most(self, left, right):
        self.rows.append((Sum() + left - right, -math.inf, 0.0))

    def within(self, low, middle, high):
        self.at_most(low, middle)
        self.at_most(middle, high)

    def equal(self, left, right):
        """Add an equation and return its row number."""
        self.rows.append((Sum() + left - right, 0.0, 0.0))
        return len(self.rows) - 1

    def minimise(self, cost, shift=None):
        """Return the status and the best point. `shift` maps rows to an amount added to their right-hand side."""
        size = len(self.columns) + 1  # a spare column, because SciPy refuses an empty programme
        low, high, integer = zip(*self.columns, (0, 0, False), strict=True)
        objective = np.zeros(size)
        for column, value in cost.terms:
            objective[column] += value
        entries = [(i, *term) for i, (row, _, _) in enumerate(self.rows) for term in row.terms]
        rows, columns, values = zip(*entries, (0, size - 1, 0.0), strict=True)
        right = np.array([(shift or {}).get(i, 0.0) - row.constant for i, (row, _, _) in enumerate(self.rows)])
        constraint = LinearConstraint(
            coo_array((values, (rows, columns)), shape=(len(self.rows), size)).tocsr(),
            right + [row[1] for row in self.rows],
            right + [row[2] for row in self.rows],
        )

        def run(objective):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on to HiGHS
                options = {"mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}
                bounds = Bounds(low, high)
                return milp(objective, constraints=constraint, bounds=bounds, integrality=integer, options=options)

        answer = run(objective)
        if answer.status == 0:
            return "optimal", answer.x
        assert "infeasible" in answer.message.lower() or "unbounded" in answer.message.lower(), answer.message
        return ("unbounded" if run(np.zeros(size)).status == 0 else "infeasible"), None
