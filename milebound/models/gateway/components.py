"""The kinds of Pyomo component that the gateway understands. Any other would be lost in silence, so it is refused."""

from milebound.data.errors import UnsupportedError
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo

_SOS_SUFFIXES = ("sosno", "ref")  # how AMPL's solvers are told of special ordered sets


def require_known_components(model: Model) -> None:
    from pyomo.dae import ContinuousSet
    from pyomo.network import Port

    if not getattr(model, "is_constructed", bool)():
        raise UnsupportedError(f"The model must be a ConcreteModel, or an abstract one's instance, not {type(model)}.")
    algebraic = (pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param)
    sets = (pyo.Set, pyo.RangeSet, pyo.SetOf, ContinuousSet)
    # These restrict nothing unless a component of another kind uses them.
    passive = (pyo.Suffix, pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.ExternalFunction, Port)
    for kind in sorted(model.collect_ctypes(active=True) - {*algebraic, *sets, *passive}, key=lambda k: k.__name__):
        if (component := next(model.component_data_objects(kind, active=True), None)) is not None:
            raise UnsupportedError(
                f"{component.name} is a component of type {kind.__name__}, which no solver would see. Only algebraic "
                "constraints in ordinary blocks can be used, so transform or expand it first."
            )
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name in _SOS_SUFFIXES and len(suffix):
            raise UnsupportedError(f"The suffix {suffix.name} declares special ordered sets, which cannot be used.")
