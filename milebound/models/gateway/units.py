"""Units and origins that bring a program's numbers to the size for which solvers' tolerances are made.

Those tolerances are absolute. With times in the millions, the price of a unit of lateness falls below them, and a
solver proves a false bound; with times in thousandths, they hide lateness that has a price. Every unit is a power of
two, so dividing by it rounds nothing. A program of ordinary size is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from milebound.models.gateway.costs import cheapest_cost
from milebound.models.gateway.program import Program
from milebound.models.gateway.ranges import FAR, implied_ranges
from milebound.runtime.arrays import Floats, Ints

_SMALL, _TYPICAL, _LARGE = 0.5, 32.0, 4096.0
_FINEST = 2.0**-10  # a finer unit could make a fault of a rounding error
_FINEST_BY_ORIGIN = 2.0**-26  # times the tolerance, a few rounding errors of a value as large as the origin
_STEP = 2.0**10  # a unit is at most this many times its smallest number, and a second try divides it by this
_NOISE = 1e-5  # smaller numbers are margins and rounding errors
_ALIKE = 16.0  # columns measure the same thing only if no coefficient is further than this factor from 1
_UNBALANCED = 2.0**10  # a coefficient further than this factor from 1 shows that columns differ in their units
_BALANCING_ROUNDS = 8
_TINY = 1e-6  # solvers drop coefficients a thousand times smaller
_ROUNDING = 1e-13  # a smaller coefficient is a rounding error, unless its column gets large
_PRODUCT_ERROR = 2.0**-51
_CHEAP, _LIFTED_COST, _DEAREST = 2.0**-10, 2.0**-6, 2.0**30  # a cost below the first is lifted to the second


@dataclass(frozen=True)
class Units:
    """A model's value is `origin` + `column` × the solver's, and its objective is `money` × the solver's."""

    origin: Floats
    column: Floats
    row: Floats
    money: float

    @classmethod
    def of(cls, program: Program) -> "Units":
        columns, rows = len(program.cost), len(program.row_lower)
        if not program.linear:
            return cls(np.zeros(columns), np.ones(columns), np.ones(rows), 1.0)
        origin, quantity = _origins(program), quantities(program)
        units = cls(origin, np.ones(columns), np.ones(rows), 1.0)
        units = units._times(_balancing_units(program, quantity))
        units = units._times(_quantity_units(units.convert(program), quantity, origin / units.column))
        return units._times(np.append(np.ones(columns), _lifting_units(units.convert(program))))

    def _times(self, factors: Floats) -> "Units":
        """`factors` has one for each column, then for each row."""
        column, row = np.split(factors, [len(self.column)])
        return replace(self, column=self.column * column, row=self.row * row)

    def priced_for(self, program: Program) -> "Units":
        """With a unit of money in which the solver takes none of the program's costs for zero."""
        if not program.linear:
            return self
        scaled = replace(self, money=1.0).convert(program)
        dearest, cheapest = np.abs(scaled.cost).max(initial=0), cheapest_cost(scaled)
        # No cost may shrink with its column's unit.
        money = min(max(dearest / _TYPICAL, _FINEST) if 0 < dearest < _SMALL else 1, self.column.min(initial=1))
        if cheapest < _CHEAP * money:
            money = cheapest / _LIFTED_COST
        return replace(self, money=float(_power_of_two(min(1, max(money, dearest / _DEAREST)))))

    @property
    def coarse(self) -> bool:
        """Whether the solver's tolerance on some constraint is looser than in the model's own units."""
        return bool(max(self.column.max(initial=1), self.row.max(initial=1)) > 1)

    def can_refine(self, values: Floats) -> bool:
        """Whether the tolerance in finer units would still exceed the rounding errors of the solver's values."""
        return self.coarse and bool(np.abs(values[self.column > 1]).max(initial=0) * _STEP * _FINEST_BY_ORIGIN <= 1)

    def finer(self, factor: float = _STEP) -> "Units":
        """The coarse units divided by the factor, but no further than to the model's own."""
        column, row = (np.maximum(unit / factor, np.minimum(unit, 1)) for unit in (self.column, self.row))
        return replace(self, column=column, row=row)

    def convert(self, program: Program) -> Program:
        rows = program.rows
        terms = program.coefficients * self.origin[program.columns]
        shift = np.bincount(rows, terms, len(self.row))
        # A limit that rounding has moved by a hair would cost an integer a whole step.
        inexact = program.integer[program.columns] & (program.coefficients % 1 != 0)
        hair = _PRODUCT_ERROR * np.bincount(rows[inexact], np.abs(terms[inexact]), len(self.row))
        return replace(
            program,
            cost=program.cost * self.column / self.money,
            offset=(program.offset + float(program.cost @ self.origin)) / self.money,
            # No value lies between zero and its origin, and a bound out there would only mislead the solver.
            lower=self.to_solver(np.maximum(program.lower, np.where(self.origin > FAR, self.origin - FAR, -np.inf))),
            upper=self.to_solver(np.minimum(program.upper, np.where(self.origin < -FAR, self.origin + FAR, np.inf))),
            row_lower=(program.row_lower - shift - hair) / self.row,
            row_upper=(program.row_upper - shift + hair) / self.row,
            coefficients=program.coefficients * self.column[program.columns] / self.row[rows],
        )

    def to_solver(self, values: Floats) -> Floats:
        return (values - self.origin) / self.column

    def to_model(self, values: Floats) -> Floats:
        return self.origin + values * self.column


def _origins(program: Program) -> Floats:
    """For a column whose values all lie far from zero, the nearest of them."""
    nearest = np.clip(0.0, program.lower, program.upper)
    origin = np.where(program.continuous & np.isfinite(nearest) & (np.abs(nearest) > _LARGE), nearest, 0.0)
    limits = np.abs(np.concatenate([nearest, program.row_lower, program.row_upper]))
    if limits[np.isfinite(limits)].max(initial=0) <= FAR:
        return origin
    implied = np.clip(0.0, *implied_ranges(program)).round()
    return np.where(np.isfinite(implied) & (np.abs(implied - origin) > FAR), implied, origin)


def quantities(program: Program) -> Ints:
    """A number for each column, then for each row.

    Continuous columns that rows link are one quantity, such as time or load, and share its number with those rows.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    count = len(program.cost) + len(program.row_lower)
    rows, columns, factors = _links(program)
    graph = sparse.coo_array((factors, (rows, columns)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _links(program: Program) -> tuple[Ints, Ints, Floats]:
    """The row, numbered after the columns, the column and the size of each coefficient of a continuous column."""
    links = program.continuous[program.columns] & (program.coefficients != 0)
    return len(program.cost) + program.rows[links], program.columns[links], np.abs(program.coefficients[links])


def _balancing_units(program: Program, quantity: Ints) -> Floats:
    """Where the columns of a quantity are in different units, such as grams and tonnes, these make them alike."""
    rows, columns, factors = _links(program)
    real = (factors > _ROUNDING) | (np.abs(program.upper - program.lower)[columns] * _ROUNDING > _NOISE)
    unbalanced = np.isin(quantity[rows], quantity[rows[real & (np.abs(np.log(factors)) > np.log(_UNBALANCED))]]) & real
    rows, columns, logs = rows[unbalanced], columns[unbalanced], np.log2(factors[unbalanced])
    degree = np.maximum(1, np.bincount(np.append(rows, columns), minlength=len(quantity)))
    exponent = np.zeros(len(quantity))
    for _ in range(_BALANCING_ROUNDS):  # least squares on the logarithms, by turns for the columns and the rows
        exponent[columns] = (np.bincount(columns, exponent[rows] - logs, len(quantity)) / degree)[columns]
        exponent[rows] = (np.bincount(rows, exponent[columns] + logs, len(quantity)) / degree)[rows]
    return np.asarray(np.exp2(np.round(exponent)))


def _quantity_units(program: Program, quantity: Ints, origin: Floats) -> Floats:
    """A unit for each column, then for each row.

    A quantity's size shows in its limits and in the coefficients of its rows' integer columns. A few very large or
    small ones do not count, except that the smallest must stay far above the tolerances: the large ones may be mere
    stand-ins for infinity.
    """
    columns, count = len(program.cost), quantity.max(initial=-1) + 1
    rows, factors = columns + program.rows, np.abs(program.coefficients)
    links = program.continuous[program.columns] & (factors > 0)
    scalable = np.zeros(count, dtype=np.bool_)
    scalable[quantity[:columns][program.continuous]] = True
    scalable[quantity[rows[links & ((factors > _ALIKE) | (factors < 1 / _ALIKE))]]] = False

    owners = np.concatenate([quantity, quantity, quantity[rows[~links]]])
    sizes = np.abs(
        np.concatenate([program.lower, program.row_lower, program.upper, program.row_upper, factors[~links]])
    )
    telling = scalable[owners] & np.isfinite(sizes) & (sizes > 0)
    low, high, largest = _quantiles(sizes[telling], owners[telling], count, (0.25, 0.75, 1))
    finer = np.clip(np.maximum(high / _TYPICAL, largest / _LARGE), _FINEST, 1)
    unit = np.where(low > _LARGE, low / _TYPICAL, np.where(high < _SMALL, finer, 1))
    real = telling & (sizes > _NOISE)
    np.minimum.at(unit, owners[real], np.maximum(1, _STEP * sizes[real]))
    np.minimum.at(unit, *_units_that_part(sizes[real], owners[real]))
    np.maximum.at(unit, quantity[:columns], np.abs(origin) * _FINEST_BY_ORIGIN)
    return np.asarray(np.where(scalable, _power_of_two(unit), 1)[quantity])


def _units_that_part(sizes: Floats, owners: Ints) -> tuple[Ints, Floats]:
    """Quantities with large limits that nearly meet, as a window's ends in Unix time do, and units that part them."""
    order = np.lexsort((sizes, owners))
    sizes, owners = sizes[order], owners[order]
    gaps = np.diff(sizes)
    close = (np.diff(owners) == 0) & (gaps < sizes[1:] / FAR) & (gaps > sizes[1:] * _ROUNDING)
    return owners[1:][close], np.maximum(1, _STEP * gaps[close])


def _lifting_units(program: Program) -> Floats:
    """For each row, a unit that keeps the solver from dropping its smallest coefficient, if its largest allows."""
    factors, count = np.abs(program.coefficients), len(program.row_lower)
    real = program.term_sizes() > _ROUNDING
    smallest, largest = _quantiles(factors[real], program.rows[real], count, (0, 1))
    limits = np.abs(np.nan_to_num([program.row_lower, program.row_upper], posinf=0, neginf=0)).max(axis=0)
    unit = np.max([smallest, largest / _UNBALANCED, limits * _FINEST_BY_ORIGIN], axis=0)
    return np.asarray(np.where(smallest < _TINY, _power_of_two(np.minimum(1, unit)), 1))


def _quantiles(values: Floats, groups: Ints, count: int, shares: tuple[float, ...]) -> Floats:
    """[share, group]; 1 for a group without values."""
    ranked = np.append(values[np.lexsort((values, groups))], 1.0)
    sizes = np.bincount(groups, minlength=count)
    places = np.cumsum(sizes) - sizes + np.outer(shares, sizes - 1).astype(np.int64)
    return np.asarray(ranked[np.where(sizes > 0, places, -1)])


def _power_of_two(values: Floats | float) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(values))))
