"""Fields of the further rules that contradict each other.

Each function takes records by their paths. They may be drafts, in which an UNKNOWN value causes no fault.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from milebound.data.validation import across_records, limits
from milebound.data.validation.drafts import known


def vehicle_faults(vehicles: Mapping[str, Any]) -> Iterator[str]:
    for path, kind in vehicles.items():
        if kind.returns is False and isinstance(kind.end, str):
            yield f"{path}.end: names the depot {kind.end!r} to return to, but returns is false"
    yield from across_records.reversed_windows({path: k for path, k in vehicles.items() if k.open is not None})
    yield from across_records.reversed_windows({f"{path}.break": k.break_ for path, k in vehicles.items() if k.break_})


def customer_faults(customers: Mapping[str, Any]) -> Iterator[str]:
    for path, customer in customers.items():
        if isinstance(customer.windows, tuple):
            for name in ("open", "close"):
                value = getattr(customer, name)
                if name in customer.model_fields_set and value is not None and known(value):
                    yield f"{path}.{name}: cannot stand beside windows; give one or the other"
        if isinstance(customer.group, str) and customer.penalty is not None and known(customer.penalty):
            yield f"{path}.penalty: a member of group {customer.group!r} has none, since exactly one is served"


def load_faults(
    vehicles: Mapping[str, Any], customers: Mapping[str, Any], shipments: Mapping[str, Any]
) -> Iterator[str]:
    """A demand of 0 fits both forms of load, as an absent capacity does."""
    named: dict[str, dict[str, float]] = {}
    numbers = []
    for records, field in (vehicles, "capacity"), (customers, "demand"), (customers, "collect"), (shipments, "demand"):
        for path, record in records.items():
            load = getattr(record, field)
            if isinstance(load, dict):
                named[f"{path}.{field}"] = load
            elif load is not None and (load > 0 or (load == 0 and field == "capacity")):
                numbers.append(f"{path}.{field}")
    # The rarer form is the likelier mistake.
    if named and len(numbers) <= len(named):
        for path in numbers:
            yield f"{path}: is a number, but {next(iter(named))} has named amounts; use one form throughout"
    else:
        for path in named:
            yield f"{path}: has named amounts, but {numbers[0]} is a number; use one form throughout"
    names: set[str] = set()
    for path, load in named.items():
        names.update(load)
        if len(names) > limits.DIMENSIONS:
            yield f"{path}: with this, the instance {limits.excess(len(names), 'load dimensions', limits.DIMENSIONS)}"
            break
