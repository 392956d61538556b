"""A relaxation of staffing that knows no routes, and so bounds the employment cost of every legal plan.

It keeps only this: within a period each trip needs a driver of its own, and holds a limited number of orders. It lets
every driver be back for the next period, and no order be late.
"""

import math

from milebound.data.fields import TOLERANCE
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, periods
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.workforce import employment
from milebound.models.sums import total


def build_staffing_relaxation(day: StoreDayInstance) -> Model:
    """`orders[t, w]` of the t-th period that has any go by type w."""
    day_periods = periods(day)
    most = [most_orders_a_trip(period) for period in day_periods]
    model = pyo.ConcreteModel("staffing-relaxation")
    model.periods = pyo.Set(initialize=range(len(day_periods)))
    model.types = pyo.Set(initialize=range(len(day.workforce)))
    model.drivers = pyo.Var(model.types, domain=pyo.NonNegativeIntegers)
    model.orders = pyo.Var(model.periods, model.types, domain=pyo.NonNegativeIntegers)
    model.served = pyo.Constraint(
        model.periods, rule=lambda m, t: total(m.orders[t, w] for w in m.types) == len(day_periods[t].orders)
    )
    model.enough_drivers = pyo.Constraint(
        model.periods, model.types, rule=lambda m, t, w: m.orders[t, w] <= most[t] * m.drivers[w]
    )
    by_type = [total(model.orders[t, w] for t in model.periods) for w in model.types]
    model.cost = pyo.Objective(expr=employment(model, day, by_type))
    return model


def most_orders_a_trip(period: Period) -> int:
    """The last order is reached after at least the quickest first leg, and the service of all the others."""
    day = period.day
    legs = (period.measure.leg(day.store, order) for order in period.orders)
    spare = day.commitment + 2 * TOLERANCE - min((leg[1] for leg in legs if leg), default=math.inf)
    if spare < 0:
        return 0
    return int(min(len(period.orders), day.orders_per_trip, 1 + spare // day.service if day.service else math.inf))
