"""Results made by hand, so that reports are tested apart from the solvers."""

import milebound as mb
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
