"""A rolling horizon: a stream's orders are decided in batches, each a help-me-buy instance."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random
from statistics import fmean
from typing import Annotated

from pydantic import Field

from milebound.data.errors import InputError
from milebound.data.fields import Count, NonNegative, Place, Positive, Record
from milebound.data.help_me_buy.instance import Courier, HelpMeBuyInstance
from milebound.data.help_me_buy.stream import OrderStream, StreamOrder
from milebound.data.help_me_buy.stream_scenarios import PastOrders
from milebound.data.plan import Plan
from milebound.data.result import Result
from milebound.data.validation.faults import validated
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.methods.solve import solve
from milebound.models.gateway import SolverName
from milebound.studies.help_me_buy.simulation import Batch, Delivery, Simulation


class _HorizonSettings(Record):
    batch: Annotated[Positive, Field(ge=0.01, le=1440)]
    scenarios: Annotated[Count, Field(le=10_000)]
    method: str | None
    solver: SolverName
    gap: NonNegative
    time_limit: Positive
    seed: Annotated[Count, Field(lt=2**31)]


def simulate(
    stream: OrderStream,
    *,
    batch: float = 12,
    scenarios: int = 10,
    method: str | None = None,
    gap: float = 0.001,
    time_limit: float = 10,
    seed: int = 0,
    solver: str = "highs",
    progress: Callable[[Batch], object] | None = None,
) -> Simulation:
    """Every `batch` minutes, decide the orders placed since the last decision, and add up what that earns.

    A declined order is lost. A courier ends at its last delivery, and starts a further errand from there and then.
    Each batch looks one batch ahead by `scenarios` samples of the stream's past orders. `method`, `gap`, `solver`
    and `time_limit` are for each batch's solve. `progress` is called with each batch. Ctrl-C returns the batches done.
    """
    if not isinstance(stream, OrderStream):
        raise InputError(f"expected an order stream, not {type(stream).__name__}; read_stream() reads one")
    refuse_added_fields(stream)
    given = {"batch": batch, "scenarios": scenarios, "method": method, "gap": gap, "time_limit": time_limit}
    settings = validated(_HorizonSettings, given | {"seed": seed, "solver": solver})
    started, interrupted = time.monotonic(), False
    batches: list[Batch] = []
    try:
        for decided in _decisions(stream, settings):
            batches.append(decided)
            if progress:
                progress(decided)
    except KeyboardInterrupt:
        interrupted = True
    responses = [delivery.delivered - delivery.placed for row in batches for delivery in row.deliveries]
    return Simulation(
        stream=stream.name,
        profit=math.fsum(row.profit for row in batches),
        revenue=math.fsum(row.revenue for row in batches),
        travel=math.fsum(row.travel for row in batches),
        accepted=sum(row.accepted for row in batches),
        declined=sum(row.declined for row in batches),
        undecided=len(stream.orders) - sum(row.orders for row in batches),
        mean_response_time=fmean(responses) if responses else None,
        seconds=time.monotonic() - started,
        interrupted=interrupted,
        settings=settings.model_dump(),
        batches=tuple(batches),
    )


def _decisions(stream: OrderStream, settings: _HorizonSettings) -> Iterator[Batch]:
    history = PastOrders(stream.past)
    couriers = {courier.id: courier for courier in stream.couriers}
    errand_ends: dict[str, float] = {}
    for now, orders in _waves(stream, settings.batch):
        instance = HelpMeBuyInstance(
            speed=stream.speed,
            future_benefit=stream.future_benefit,
            orders_per_courier=stream.orders_per_courier,
            stores=stream.stores,
            couriers=tuple(c.model_copy(update={"available_at": max(now, c.available_at)}) for c in couriers.values()),
            orders=tuple(order.on_the_clock() for order in orders.values()),
            scenarios=history.scenarios(now, settings.batch, settings.scenarios, Random(f"{settings.seed} {now}")),
        )
        # Declining everything is always valid, so even a solve that runs out of time has a plan.
        result = solve(
            instance,
            settings.method,
            start=Plan(),
            gap=settings.gap,
            time_limit=settings.time_limit,
            seed=settings.seed,
            solver=settings.solver,
        )
        if result.interrupted:
            raise KeyboardInterrupt
        yield _row(now, orders, sum(end > now for end in errand_ends.values()), len(instance.scenarios), result)
        for route in result.details["routes"]:
            if route["orders"]:
                name, last = route["vehicle"], orders[route["orders"][-1]]
                couriers[name], errand_ends[name] = _moved(couriers[name], last, route["end"]), route["end"]


def _waves(stream: OrderStream, minutes: float) -> Sequence[tuple[float, dict[str, StreamOrder]]]:
    """Each moment of decision with its orders by id. One placed at that very moment belongs to the next."""
    waves: dict[int, dict[str, StreamOrder]] = {}
    for order in stream.orders:
        waves.setdefault(math.floor((order.placed - stream.start) / minutes) + 1, {})[order.id] = order
    return [(stream.start + number * minutes, waves[number]) for number in sorted(waves)]


def _moved(courier: Courier, place: Place, free_at: float) -> Courier:
    return courier.model_copy(update=place.model_dump(include=set(Place.model_fields)) | {"available_at": free_at})


def _row(now: float, orders: Mapping[str, StreamOrder], busy: int, scenarios: int, result: Result) -> Batch:
    details, profit = result.details, result.details["profit"]
    deliveries = (
        Delivery(
            order=visit["stop"],
            courier=route["vehicle"],
            placed=orders[visit["stop"]].placed,
            delivered=visit["arrive"],
        )
        for route in details["routes"]
        for visit in route["visits"]
        if visit["kind"] == "delivery"
    )
    return Batch(
        time=now,
        orders=len(orders),
        accepted=len(details["accepted"]),
        declined=len(details["declined"]),
        busy_couriers=busy,
        scenarios=scenarios,
        revenue=profit["revenue"],
        travel=profit["travel"],
        profit=profit["first_stage"],
        expected_future=profit["future"],
        routes=result.routes,
        deliveries=tuple(deliveries),
        **result.model_dump(include={"objective", "bound", "gap", "status", "seconds"}),
    )
