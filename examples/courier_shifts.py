"""A week of shifts for identical couriers. Each courier's rules are a block, and the demand for couriers links them."""

import pyomo.environ as pyo

import milebound as mb

COURIERS, DAYS, SHIFTS = 12, range(7), {"early": 80, "late": 90, "night": 120}
NEEDED = {"early": [3, 3, 3, 3, 4, 2, 1], "late": [2, 2, 3, 3, 4, 4, 2], "night": [1, 1, 1, 1, 2, 2, 1]}
HIRING = 150

model = pyo.ConcreteModel("courier shifts")
model.courier = pyo.Block(range(COURIERS))
for courier in model.courier.values():
    courier.hired = pyo.Var(within=pyo.Binary)
    courier.works = pyo.Var(DAYS, list(SHIFTS), within=pyo.Binary)
    courier.one_a_day = pyo.Constraint(DAYS, rule=lambda c, day: sum(c.works[day, :]) <= c.hired)
    courier.five_at_most = pyo.Constraint(expr=sum(courier.works.values()) <= 5 * courier.hired)
    courier.four_at_least = pyo.Constraint(expr=sum(courier.works.values()) >= 4 * courier.hired)
    courier.rest = pyo.Constraint(DAYS[1:], rule=lambda c, day: c.works[day - 1, "night"] + c.works[day, "early"] <= 1)

couriers = list(model.courier.values())
model.covered = pyo.Constraint(
    DAYS, list(SHIFTS), rule=lambda _, day, shift: sum(c.works[day, shift] for c in couriers) >= NEEDED[shift][day]
)
pay = sum(SHIFTS[shift] * works for c in couriers for (_, shift), works in c.works.items())
model.cost = pyo.Objective(expr=pay + HIRING * sum(c.hired for c in couriers))

print(mb.decompose(model, model.courier, time_limit=60))
for courier in couriers:
    week = [next((shift for shift in SHIFTS if courier.works[day, shift].value), "-") for day in DAYS]
    print(f"{courier.name:12}", *(f"{shift:6}" for shift in week))
