"""Solvers that misbehave. A worker imports this module, as it would any plug-in of Pyomo's."""

import os
import signal
import threading

import pyomo.environ as pyo
from pyomo.opt import SolverResults


class Fake:
    def __init__(self, **_):
        pass

    def available(self, exception_flag=True):
        return True


@pyo.SolverFactory.register("test_raises")
class Raises(Fake):
    def solve(self, model, **_):
        raise RuntimeError("licence\nexpired")


@pyo.SolverFactory.register("test_dies")
class Dies(Fake):
    def solve(self, model, **_):
        os.kill(os.getpid(), signal.SIGKILL)


@pyo.SolverFactory.register("test_hangs")
class Hangs(Fake):
    def solve(self, model, **_):
        threading.Event().wait()


@pyo.SolverFactory.register("test_errs")
class Errs(Fake):
    def solve(self, model, **_):
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.error
        results.solver.message = "singular basis"
        return results


@pyo.SolverFactory.register("test_boasts")
class Boasts(Fake):
    """Calls a solution optimal that sets every variable to `value`, and gives its objective as the bound."""

    value = 0

    def solve(self, model, **_):
        for variable in model.x.values():
            variable.value = self.value
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.optimal
        results.problem.lower_bound = results.problem.upper_bound = model.cost()
        solution = results.solution.add()
        solution._cuid = False
        solution.variable.update({variable.name: {"Value": self.value} for variable in model.x.values()})
        return results


@pyo.SolverFactory.register("test_cheats")
class Cheats(Boasts):
    value = 1


@pyo.SolverFactory.register("test_like_gurobi")
class LikeGurobi(Boasts):
    """Stops at its time limit, and gives the true bound only if the model has an integer variable."""

    def solve(self, model, **_):
        results = super().solve(model)
        results.solver.termination_condition = pyo.TerminationCondition.maxTimeLimit
        if any(variable.is_integer() for variable in model.component_data_objects(pyo.Var)):
            results.problem.lower_bound = -1000
        return results
