"""Instances that can take resources."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from milebound.data.errors import InputError
from milebound.data.features import Feature
from milebound.data.fields import Instance, Place
from milebound.data.plan import Route
from milebound.data.resources.resource import Resource
from milebound.data.stamps import ResourceStamp, named
from milebound.data.validation.drafts import HoldsCode
from milebound.runtime.fingerprints import fingerprint

GIVE_AGAIN = "whose code is never stored. Give it again, as --resource file.py:name, or in Python as resources=..."


def _resources(given: Any) -> tuple[Resource, ...]:
    if not isinstance(given, list | tuple):
        raise ValueError(f"must be a list of Resource, not {type(given).__name__}")
    if stored := [str(one.get("name")) for one in given if isinstance(one, dict)]:
        raise ValueError(f"this is a variant with {named(stored)}, {GIVE_AGAIN}")
    if others := [one for one in given if not isinstance(one, Resource)]:
        raise ValueError(f"expected a Resource, not {type(others[0]).__name__}; Resource(function, ...) makes one")
    names = [resource.name for resource in given]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two are named {repeated[0]!r}; give each its own, as in Resource(..., name='other')")
    return tuple(given)


class RoutePlaces(NamedTuple):
    """A route's vehicle and its places from start to end, as a leg numbers them."""

    vehicle: int
    places: Sequence[int]


class RoutedInstance(Instance):
    """An instance whose vehicles drive from place to place. With `resources` it is a variant of its problem."""

    resources: Annotated[
        tuple[Any, ...],
        PlainValidator(_resources),
        PlainSerializer(lambda resources: [stamp_of(one).model_dump() for one in resources]),
        WithJsonSchema({"type": "array"}),
        HoldsCode,
    ] = Field(default=(), repr=False, exclude_if=lambda resources: not resources)

    @property
    def places(self) -> tuple[Place, ...]:
        """What a leg's `origin` and `destination` are positions in."""
        raise NotImplementedError

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.RESOURCES} if self.resources else ())

    def with_resources(self, *resources: Resource) -> Self:
        """The variant that has these resources as well. Solving, checking and reporting it all speak of the variant."""
        taken = [resource.name for resource in self.resources]
        added = []
        for resource in resources:
            if isinstance(resource, Resource):
                resource = _named_apart(resource, taken)
                taken.append(resource.name)
            added.append(resource)
        try:
            return self.model_copy(update={"resources": _resources([*self.resources, *added])})
        except ValueError as error:
            raise InputError(f"with_resources: {error}") from None

    def replace(self, /, **settings: object) -> Self:
        changed = super().replace(**settings)
        if self.resources and "resources" not in settings and changed._numbering() != self._numbering():
            raise InputError(
                "The instance's resources know places and vehicles by their positions, and this change moves those. "
                "Change the plain instance, and add the resources to that."
            )
        return changed

    def _itineraries(self) -> Callable[[Route], RoutePlaces | None]:
        """For routes whose ids are all known. One to which resources do not apply has none."""
        raise NotImplementedError

    def _place_names(self) -> list[str]:
        return [str(getattr(place, "id", None)) for place in self.places]

    def _numbering(self) -> list[object]:
        return [getattr(one, "id", None) for one in (*self.places, *getattr(self, "vehicles", ()))]


def resources_of(instance: Instance) -> tuple[Resource, ...]:
    return instance.resources if isinstance(instance, RoutedInstance) else ()


def without_resources(instance: Instance) -> Instance:
    return instance.model_copy(update={"resources": ()}) if resources_of(instance) else instance


def stamp_of(resource: Resource) -> ResourceStamp:
    mark = fingerprint((resource.extend, resource.start, resource.data))
    return ResourceStamp(name=resource.name, width=resource.width, prefer=resource.prefer, fingerprint=mark)


def stamps_of(instance: Instance) -> tuple[ResourceStamp, ...]:
    return tuple(map(stamp_of, resources_of(instance)))


def _named_apart(resource: Resource, taken: Sequence[str]) -> Resource:
    """One function may serve several resources."""
    name, number = resource.name, 1
    while name in taken:
        number += 1
        name = f"{resource.name} {number}"
    if number == 1:
        return resource
    return Resource(resource.extend, resource.start, resource.data, resource.prefer, name=name)
