"""The ids by which a master model knows a network's classes and nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class MasterNames:
    types: Sequence[str]
    """One for each class."""
    nodes: Sequence[str | None]
    """None where open tours end."""
    jobs: Sequence[str]
    hidden_legs: Mapping[str, str] = field(default_factory=dict)
    """For each type whose tours do not tell which legs it drives, the reason."""
