"""Longitudes and latitudes in tables: their usual names, and the mistake of swapping them."""

import math
from collections.abc import Iterator, Sequence

from milebound.data.formats.tables.columns import Column
from milebound.data.formats.tables.table import Row

_LONGITUDE = ("lon", "longitude", "lng", "long", "经度")
_LATITUDE = ("lat", "latitude", "纬度")
_PAIR = ("lon lat", "lng lat", "location", "coordinates", "coords", "position")


def place_columns(prefix: str, owners: Sequence[str], pair_synonyms: Sequence[str] = ()) -> tuple[Column, ...]:
    """Required columns `{prefix}lon` and `{prefix}lat`, or one for both, headed by an owner and a usual word."""
    lon, lat = f"{prefix}lon", f"{prefix}lat"
    return (
        Column(lon, "number", _spellings(owners, _LONGITUDE), required=True),
        Column(lat, "number", _spellings(owners, _LATITUDE), required=True),
        Column(f"{prefix}lon_lat", "pair", (*_spellings(owners, _PAIR), *pair_synonyms), parts=(lon, lat)),
    )


def any_place_columns(prefix: str, owners: Sequence[str]) -> tuple[Column, ...]:
    """Optional columns for `x` and `y` or for `lon` and `lat`. A pair must say which it is: `location` does not."""
    singles = {"x": ("x", "x coord"), "y": ("y", "y coord"), "lon": _LONGITUDE, "lat": _LATITUDE}
    return (
        *(Column(prefix + name, "number", _spellings(owners, words)) for name, words in singles.items()),
        Column(f"{prefix}lon_lat", "pair", _spellings(owners, _PAIR[:2]), parts=(f"{prefix}lon", f"{prefix}lat")),
    )


def _spellings(owners: Sequence[str], words: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for owner in owners for word in words for name in (f"{owner} {word}", f"{word} {owner}"))


def swapped(rows: Sequence[Row], prefix: str = "", near: tuple[float, float] | None = None) -> Iterator[str]:
    """One fault for all rows whose place makes sense only the other way round, alone or beside the place `near`."""
    lon, lat = f"{prefix}lon", f"{prefix}lat"
    if wrong := [row for row in rows if _is_swapped(row.values[lon], row.values[lat], near)]:
        first, more = wrong[0], f", as in {len(wrong) - 1} more rows" if len(wrong) > 1 else ""
        yield (
            f"row {first.number}: {lon} {first.values[lon]:.10g} and {lat} {first.values[lat]:.10g} "
            f"look swapped{more}; exchange them or their headers (a pair is [lon, lat])"
        )


def _is_swapped(lon: float, lat: float, near: tuple[float, float] | None) -> bool:
    if abs(lon) > 90 or abs(lat) > 180:
        return False
    if abs(lat) > 90:
        return True
    # Over a degree away as written, and ten times nearer when turned round.
    return near is not None and math.dist((lon, lat), near) > max(1, 10 * math.dist((lat, lon), near))
