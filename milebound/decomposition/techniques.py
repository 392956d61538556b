"""The switches of branch-and-price, for ablations. None changes an optimum; docs/branch-and-price.md explains each."""

from pydantic import Field

from milebound.data.fields import Record


class Techniques(Record):
    growing_neighbourhoods: bool = True
    label_shortcuts: bool = True
    completion_bounds: bool = True
    capacity_cuts: bool = True
    subset_row_cuts: bool = True
    arc_fixing: bool = True
    enumeration: bool = True
    dual_box: bool = True
    dual_ascent: bool = True
    dual_smoothing: bool = True
    early_termination: bool = True
    clean_up: bool = True
    strong_branching: bool = True
    diving: bool = False
    flow_bound: bool = True
    neighbours: int | None = Field(default=None, ge=1, le=64)
    """The first size of an ng-neighbourhood; by default it follows the kind of network."""
    label_limit: int = Field(default=2_500_000, ge=1)
    """Labels in one direction; the default takes about 400 MB. A search that needs more proves nothing."""
