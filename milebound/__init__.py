"""Last-mile delivery optimisation in which every answer is a checked plan with a proven bound.

    import milebound as mb

    result = mb.solve(mb.example(), time_limit=30)
    print(result.status, result.objective, result.bound)

Each name is imported on first use, so that `import milebound` loads neither Pyomo nor Numba.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from milebound.data.cooperative.instance import CooperativeInstance
    from milebound.data.dispatch.instance import DispatchInstance
    from milebound.data.errors import ContradictionError, InputError, UnsupportedError
    from milebound.data.fields import Instance, Matrix
    from milebound.data.generating import generate
    from milebound.data.help_me_buy.instance import HelpMeBuyInstance
    from milebound.data.help_me_buy.stream import OrderStream
    from milebound.data.help_me_buy.stream_generate import generate_stream
    from milebound.data.mixed_fleet.instance import MixedFleetInstance
    from milebound.data.plan import Plan, Route, Stop
    from milebound.data.result import Event, Result
    from milebound.data.routing.instance import RoutingInstance
    from milebound.data.store_day.estimates import estimate_workforce
    from milebound.data.store_day.instance import StoreDayInstance
    from milebound.data.travel import travel
    from milebound.data.verdict import Verdict
    from milebound.heuristics.dispatch.decision import Assignment, Candidate, Decision, Policy
    from milebound.heuristics.dispatch.dispatcher import Dispatcher
    from milebound.io.examples import example, example_names
    from milebound.io.frames import from_frames, to_frames
    from milebound.io.graphs import from_graph, to_graph
    from milebound.io.help_me_buy.stream_files import read_stream, write_stream
    from milebound.io.reading import parse, read, read_plan, read_result
    from milebound.io.store_day.roster import write_roster
    from milebound.io.writing import write
    from milebound.methods.catalogue import MethodInfo, list_methods
    from milebound.methods.export import export
    from milebound.methods.own.prices import Prices
    from milebound.methods.solve import check, formulate, solve
    from milebound.models.formulation import Formulation
    from milebound.report.comparison.files import plot_comparison, write_comparison
    from milebound.report.page import write_report
    from milebound.report.plotting import plot
    from milebound.report.study_plot import plot_study
    from milebound.studies.catalogue import list_studies
    from milebound.studies.comparison.compare import compare
    from milebound.studies.help_me_buy.rolling_horizon import simulate
    from milebound.studies.help_me_buy.simulation import Simulation
    from milebound.studies.help_me_buy.uncertainty import InformationValues, value_of_information
    from milebound.studies.runner import run_study
    from milebound.studies.study import Plot, Study, Trial
    from milebound.studies.study_file import read_study

    __version__: str

__all__ = [
    "Assignment",
    "Candidate",
    "ContradictionError",
    "CooperativeInstance",
    "Decision",
    "DispatchInstance",
    "Dispatcher",
    "Event",
    "Formulation",
    "HelpMeBuyInstance",
    "InformationValues",
    "InputError",
    "Instance",
    "Matrix",
    "MethodInfo",
    "MixedFleetInstance",
    "OrderStream",
    "Plan",
    "Plot",
    "Policy",
    "Prices",
    "Result",
    "Route",
    "RoutingInstance",
    "Simulation",
    "Stop",
    "StoreDayInstance",
    "Study",
    "Trial",
    "UnsupportedError",
    "Verdict",
    "check",
    "compare",
    "estimate_workforce",
    "example",
    "example_names",
    "export",
    "formulate",
    "from_frames",
    "from_graph",
    "generate",
    "generate_stream",
    "list_methods",
    "list_studies",
    "parse",
    "plot",
    "plot_comparison",
    "plot_study",
    "read",
    "read_plan",
    "read_result",
    "read_stream",
    "read_study",
    "run_study",
    "simulate",
    "solve",
    "to_frames",
    "to_graph",
    "travel",
    "value_of_information",
    "write",
    "write_comparison",
    "write_report",
    "write_roster",
    "write_stream",
]

_NAMES_BY_MODULE = {
    "data.cooperative.instance": ("CooperativeInstance",),
    "data.dispatch.instance": ("DispatchInstance",),
    "data.errors": ("ContradictionError", "InputError", "UnsupportedError"),
    "io.examples": ("example", "example_names"),
    "data.fields": ("Instance", "Matrix"),
    "io.frames": ("from_frames", "to_frames"),
    "data.generating": ("generate",),
    "io.graphs": ("from_graph", "to_graph"),
    "data.help_me_buy.instance": ("HelpMeBuyInstance",),
    "data.help_me_buy.stream": ("OrderStream",),
    "io.help_me_buy.stream_files": ("read_stream", "write_stream"),
    "data.help_me_buy.stream_generate": ("generate_stream",),
    "data.mixed_fleet.instance": ("MixedFleetInstance",),
    "data.plan": ("Plan", "Route", "Stop"),
    "io.reading": ("parse", "read", "read_plan", "read_result"),
    "data.result": ("Event", "Result"),
    "data.routing.instance": ("RoutingInstance",),
    "data.store_day.estimates": ("estimate_workforce",),
    "data.store_day.instance": ("StoreDayInstance",),
    "io.store_day.roster": ("write_roster",),
    "data.travel": ("travel",),
    "data.verdict": ("Verdict",),
    "io.writing": ("write",),
    "heuristics.dispatch.decision": ("Assignment", "Candidate", "Decision", "Policy"),
    "heuristics.dispatch.dispatcher": ("Dispatcher",),
    "methods.catalogue": ("MethodInfo", "list_methods"),
    "methods.export": ("export",),
    "methods.own.prices": ("Prices",),
    "methods.solve": ("check", "formulate", "solve"),
    "models.formulation": ("Formulation",),
    "report.comparison.files": ("plot_comparison", "write_comparison"),
    "report.page": ("write_report",),
    "report.plotting": ("plot",),
    "report.study_plot": ("plot_study",),
    "studies.catalogue": ("list_studies",),
    "studies.comparison.compare": ("compare",),
    "studies.help_me_buy.rolling_horizon": ("simulate",),
    "studies.help_me_buy.simulation": ("Simulation",),
    "studies.runner": ("run_study",),
    "studies.study": ("Plot", "Study", "Trial"),
    "studies.study_file": ("read_study",),
    "studies.help_me_buy.uncertainty": ("InformationValues", "value_of_information"),
}

if not _typing.TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name):
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("milebound")
        if name == "testing":
            return _importlib.import_module("milebound.testing")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(_importlib.import_module(f"milebound.{module}"), name)
        raise AttributeError(f"module 'milebound' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__", "testing"]
