"""A model from `formulate` remembers where it came from, so that `solve` can start it and read its plan."""

import sys
from dataclasses import dataclass

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Record
from milebound.data.resources.variants import without_resources
from milebound.models.formulation import Model

_ATTRIBUTE = "_milebound_origin"


@dataclass(frozen=True)
class Origin:
    instance: Instance
    name: str
    parameters: Record | None
    """Those of a loop model. A formulation has None."""

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


def mark_origin(model: Model, instance: Instance, name: str, parameters: Record | None = None) -> Model:
    setattr(model, _ATTRIBUTE, Origin(instance, name, parameters))
    return model


def is_model(value: object) -> bool:
    blocks = sys.modules.get("pyomo.core.base.block")  # whoever holds a model has imported it
    return blocks is not None and isinstance(value, blocks.BlockData)


def formulated_as(model: Model) -> str | None:
    origin: Origin | None = getattr(model, _ATTRIBUTE, None)
    return origin.name if origin else None


def origin_of(model: Model, instance: Instance) -> Origin:
    """A model of the plain instance serves for its variants: the user adds their rules to it."""
    origin: Origin | None = getattr(model, _ATTRIBUTE, None)
    if origin is None:
        raise InputError(
            "the model is not from formulate(), so its plan cannot be read; wrap it in Formulation(name, build, read)"
        )
    if without_resources(origin.instance).model_dump() != without_resources(instance).model_dump():
        raise InputError("the model was formulated for another instance")
    return origin
