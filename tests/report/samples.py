"""Results made by hand or by quick methods, so that reports are tested apart from the exact solvers."""

import json
from functools import cache

import milebound as mb
from milebound.io.writing import to_json
from milebound.methods.run import Options, Run

AWKWARD_IDS = ["<b>A & $B^</b>", "[red]x[/blue]", "=1+1", "渝北", "$\\nope{$"]


def line_instance(ids, **fields):
    """Customer k stands k units east of the depot."""
    return mb.parse(
        {
            "problem": "routing",
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "vehicles": [{"id": "van", "depot": "D"}],
            "customers": [{"id": name, "x": k, "y": 0} for k, name in enumerate(ids, 1)],
        }
        | fields
    )


def result_of(instance, *routes, bound=None):
    run = Run(instance, Options())
    plan = mb.Plan(routes=[mb.Route(vehicle=instance.vehicles[0].id, stops=stops) for stops in routes])
    assert run.offer(plan, "hand").valid
    if bound is not None:
        run.prove(bound, "hand")
    return run.result("hand")


def refuted(instance, reason):
    run = Run(instance, Options())
    run.refute(reason)
    return run.result("hand")


HOSTILE = ("<b>A & $B^</b>", "=1+1", "渝北", "<img src=x>", "</svg><i>")
_SMALL = {
    "routing": ({"customers": 6}, "savings", {}),
    "store-day": ({"orders": 6, "open": 660, "close": 690}, "hybrid", {"period_method": "savings"}),
    "mixed-fleet": ({"customers": 5, "tasks": 1, "dedicated": 3, "occasional": 1}, "rules", {}),
    "help-me-buy": ({"orders": 5, "stores": 2, "couriers": 5, "scenarios": 1}, "greedy", {}),
    "cooperative": ({"customers": 5, "dynamic": 2, "shoppers": 2}, "search", {"iterations": 20}),
    "dispatch": (None, "auto", {}),
}
PROBLEMS = tuple(_SMALL)


@cache
def hostile(problem):
    """A small instance in which every id starts with one of HOSTILE, and its result from a quick method."""
    sizes, method, options = _SMALL[problem]
    fields = json.loads(to_json(mb.example(problem) if sizes is None else mb.generate(problem, **sizes)))
    names = {old: f"{HOSTILE[k % len(HOSTILE)]} {k}" for k, old in enumerate(dict.fromkeys(_ids(fields)))}
    instance = mb.parse(_renamed(fields, names) | {"name": "<u>$x^$ 渝北</u>", "source": "<script>no()</script>"})
    result = mb.solve(instance, method, workers=1, **options)
    assert result.plan is not None
    return instance, result


def _ids(value):
    if isinstance(value, dict):
        yield from [value["id"]] if "id" in value else []
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _ids(item)


def _renamed(value, names):
    if isinstance(value, dict):
        return {key: _renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, names) for item in value]
    return names.get(value, value) if isinstance(value, str) else value
