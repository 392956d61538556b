"""Why an assertion fails, and how that is told."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.io.formats import json_text

_MOST_ROUTES = 8
_MOST_CHARACTERS = 4000


@dataclass(frozen=True)
class Failure:
    """A claim is refuted by evidence, or unproven for want of it. `results` are those whose plans are worth showing."""

    kind: Literal["Refuted", "Unproven"]
    cause: str
    results: tuple[Result, ...] = ()

    def error(self, instance: Instance, *, at_any_size: bool = False) -> AssertionError:
        parts = [f"{self.kind}: {self.cause}", *filter(None, map(_evidence, self.results))]
        text = instance_json(instance)
        if at_any_size or len(text) <= _MOST_CHARACTERS:
            parts.append(f"The instance:\n{text}")
        error = AssertionError("\n".join(parts))
        error.instance = instance  # type: ignore[attr-defined]
        return error


def instance_json(instance: Instance) -> str:
    """As short as it can be and still parse to the same instance."""
    fields = {"problem": instance.problem} | instance.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    return json_text.dumps(_whole_numbers(fields))


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _evidence(result: Result) -> str:
    lines = []
    if result.objective is not None:
        routes = [route.model_dump(mode="json", by_alias=True, exclude_none=True) for route in result.routes]
        lines.append(f"Routes from {result.method}, worth {result.objective:.10g}:" + ("" if routes else " none"))
        lines += ["  " + json.dumps(_whole_numbers(route), ensure_ascii=False) for route in routes[:_MOST_ROUTES]]
        if len(routes) > _MOST_ROUTES:
            lines.append(f"  and {len(routes) - _MOST_ROUTES} more")
    if result.error and "traceback" in result.statistics:
        lines.append(result.statistics["traceback"].rstrip())
    return "\n".join(lines)
