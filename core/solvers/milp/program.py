"""A mixed 0-1 linear program that belongs to no solver, and its preparation for one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints

# Scaling takes the size of each column, of each row and of the objective between these powers of 2.
# A solver's absolute tolerances are then small relative ones, but still well above rounding.
COLUMN_SIZES, ROW_SIZES, OBJECTIVE_SIZES = (0, 10), (0, 10), (10, 20)


class Rows(NamedTuple):
    """A family of constraints, named `name` and a number. Entries are listed row by row."""

    name: str
    lengths: Ints  # the number of entries in each row
    columns: Ints
    values: Floats
    at_least: bool  # ≥, or else ≤
    limits: Floats

    @classmethod
    def one(cls, name: str, columns: Ints, values: Floats, at_least: bool, limit: float) -> "Rows":
        return cls(name, np.array([len(columns)]), columns, values, at_least, np.array([limit]))

    @classmethod
    def of_terms(
        cls, name: str, terms: Sequence[tuple[Ints, Floats | float]], at_least: bool, limits: Floats
    ) -> "Rows":
        """A term has a column and a value for each row. The column -1 leaves it out of that row."""
        columns = np.column_stack([column for column, _ in terms])
        values = np.column_stack([np.broadcast_to(value, len(limits)) for _, value in terms])
        kept = columns >= 0
        return cls(name, kept.sum(axis=1), columns[kept], values[kept], at_least, limits)

    def with_term(self, column: int, value: float) -> "Rows":
        """With one more entry, the same in every row."""
        ends = self.starts()[1:]
        columns, values = np.insert(self.columns, ends, column), np.insert(self.values, ends, value)
        return self._replace(lengths=self.lengths + 1, columns=columns, values=values)

    def starts(self) -> Ints:
        return np.append(0, np.cumsum(self.lengths))

    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def sizes(self, upper: Floats) -> tuple[Floats, Floats]:
        """The most that each term can come to, and the largest of these in each row."""
        terms, largest = np.abs(self.values) * upper[self.columns], np.zeros(len(self.limits))
        np.maximum.at(largest, self.row_of_entry(), terms)
        return terms, largest


class Columns(NamedTuple):
    """A family of consecutive columns."""

    first: int
    items: Ints  # the asset, edge or node that each stands for, in rising order

    def of(self, items: Ints) -> Ints:
        """The column of each of these items, or -1 if it has none."""
        places = np.searchsorted(self.items, items)
        found = (places < len(self.items)) & (np.append(self.items, 0)[places] == items)
        return np.where(found, self.first + places, -1)

    def read(self, solution: Floats) -> Floats:
        return solution[self.first : self.first + len(self.items)]


@dataclass(frozen=True, eq=False)
class Program:
    """Each column runs from 0 to its `upper`. The first `binaries` of them are 0 or 1."""

    maximise: bool
    objective: Floats
    offset: float  # the objective's constant term
    upper: Floats
    binaries: int
    columns: dict[str, Columns]  # by their letters in docs/milp.md
    rows: tuple[Rows, ...]
    # Every plan that adds this much or more to the objective does so here too, but perhaps by less.
    ceiling: float = math.inf
    units: Floats | float = 1.0  # a column's value times its unit is in the user's terms
    scale: float = 1.0  # the same for the objective, without its constant

    def largest_term(self) -> float:
        """The most that one column can add to the objective, in the user's terms."""
        return self.scale * float(np.abs(self.objective * self.upper).max(initial=0.0))

    def relaxed(self, faint: float, margins: dict[str, float]) -> "Program":
        """A program that loses no solution, and whose rows a solver's arithmetic can follow.

        A term under the share `faint` of its row's largest is dropped, and the row gives way by all
        that the term could have helped. The rows named in `margins` give way by that share too.
        """
        families = []
        for rows in self.rows:
            (terms, largest), row = rows.sizes(self.upper), rows.row_of_entry()
            sign, count = 1 if rows.at_least else -1, len(rows.limits)
            kept = terms > faint * largest[row]
            helped = np.bincount(row, terms * (~kept & (sign * rows.values > 0)), count)
            limits = rows.limits - sign * (helped + margins.get(rows.name, 0.0) * largest)
            entries = np.bincount(row[kept], minlength=count), rows.columns[kept], rows.values[kept]
            families.append(Rows(rows.name, *entries, rows.at_least, limits))
        return replace(self, rows=tuple(families))

    def scaled(self) -> "Program":
        """The same program at moderate sizes. Factors are powers of two, so no digit is lost."""
        units = 1 / _factor(self.upper, *COLUMN_SIZES)
        factor = float(_factor(np.array(self.largest_term()), *OBJECTIVE_SIZES))
        families = []
        for rows in self.rows:
            largest = rows.sizes(self.upper)[1]
            factors = _factor(np.where(largest > 0, largest, np.abs(rows.limits)), *ROW_SIZES)
            values = rows.values * units[rows.columns] * factors[rows.row_of_entry()]
            families.append(rows._replace(values=values, limits=rows.limits * factors))
        return replace(
            self,
            objective=self.objective * units * factor,
            upper=self.upper / units,
            rows=tuple(families),
            units=units,
            scale=1 / factor,
        )


def _factor(sizes: Floats, least: int, most: int) -> Floats:
    """The power of two nearest 1 that takes each size between 2**least and 2**(most + 1)."""
    exponent = np.frexp(sizes)[1] - 1
    shift = np.clip(np.clip(exponent, least, most) - exponent, -1000, 1000)
    return np.where(sizes > 0, np.ldexp(1.0, shift), 1.0)
