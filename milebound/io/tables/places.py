"""Longitudes and latitudes in tables: their usual names, and the mistake of swapping them."""

import math
from collections.abc import Sequence
from statistics import median_low

from milebound.data.validation.drafts import UNKNOWN, known
from milebound.io.tables.columns import Column
from milebound.io.tables.rows import Row

_LONGITUDE = ("lon", "longitude", "lng", "long", "经度")
_LATITUDE = ("lat", "latitude", "纬度")
_LON_LAT = ("lon lat", "lng lat", "long lat", "longitude latitude")
_LAT_LON = ("lat lon", "lat lng", "lat long", "latitude longitude")
_PAIR = ("location", "coordinates", "coords", "position")
_FAR_FROM_THE_REST = 5  # degrees


def place_columns(prefix: str, owners: Sequence[str], pair_synonyms: Sequence[str] = ()) -> tuple[Column, ...]:
    """Required columns `{prefix}lon` and `{prefix}lat`, or one for both, headed by an owner and a usual word."""
    lon, lat = f"{prefix}lon", f"{prefix}lat"
    return (
        Column(lon, "number", _spellings(owners, _LONGITUDE), required=True),
        Column(lat, "number", _spellings(owners, _LATITUDE), required=True),
        Column(f"{prefix}lon_lat", "pair", (*_spellings(owners, _LON_LAT + _PAIR), *pair_synonyms), parts=(lon, lat)),
        Column(
            f"{prefix}lat_lon", "pair", _spellings(owners, _LAT_LON), parts=(lat, lon), rivals=(f"{prefix}lon_lat",)
        ),
    )


def any_place_columns(prefix: str, owners: Sequence[str]) -> tuple[Column, ...]:
    """Optional columns for `x` and `y` or for `lon` and `lat`. A pair that does not state its order comes last."""
    singles = {"x": ("x", "x coord", "x coordinate"), "y": ("y", "y coord", "y coordinate")}
    lon, lat, lon_lat, lat_lon, x = (prefix + name for name in ("lon", "lat", "lon_lat", "lat_lon", "x"))
    return (
        *(Column(prefix + name, "number", _spellings(owners, words)) for name, words in singles.items()),
        Column(lon, "number", _spellings(owners, _LONGITUDE)),
        Column(lat, "number", _spellings(owners, _LATITUDE)),
        Column(lon_lat, "pair", _spellings(owners, _LON_LAT), parts=(lon, lat)),
        Column(lat_lon, "pair", _spellings(owners, _LAT_LON), parts=(lat, lon), rivals=(lon_lat,)),
        Column(
            f"{prefix}coordinates", "pair", _spellings(owners, _PAIR), parts=(lon, lat), rivals=(lon_lat, lat_lon, x)
        ),
    )


def _spellings(owners: Sequence[str], words: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for owner in owners for word in words for name in (f"{owner} {word}", f"{word} {owner}"))


def placed(rows: Sequence[Row], prefix: str = "") -> list[Row]:
    """The rows whose longitude and latitude are both known."""
    lon, lat = f"{prefix}lon", f"{prefix}lat"
    return [row for row in rows if known(row.values.get(lon, UNKNOWN), row.values.get(lat, UNKNOWN))]


def strike_swapped_places(rows: Sequence[Row], columns: Sequence[Column]) -> list[str]:
    """`strike_swapped` for each place in the rows, beside the middle of them all."""
    faults = []
    for prefix in (column.name.removesuffix("lon") for column in columns if column.name.split(".")[-1] == "lon"):
        if whole := placed(rows, prefix):
            lon, lat = (median_low([row.values[prefix + name] for row in whole]) for name in ("lon", "lat"))
            faults += strike_swapped(whole, prefix, (lon, lat), _FAR_FROM_THE_REST)
    return faults


def strike_swapped(
    rows: Sequence[Row], prefix: str = "", near: tuple[float, float] | None = None, far: float = 1
) -> list[str]:
    """One fault for all places that make sense only the other way round, alone or beside `near`. They turn UNKNOWN."""
    lon, lat = f"{prefix}lon", f"{prefix}lat"
    wrong = [row for row in placed(rows, prefix) if _is_swapped(row.values[lon], row.values[lat], near, far)]
    if not wrong:
        return []
    first, more = wrong[0], f", as in {len(wrong) - 1} more row{'s' * (len(wrong) > 2)}" if len(wrong) > 1 else ""
    fault = (
        f"{first.place}: {lon} {first.values[lon]:.10g} and {lat} {first.values[lat]:.10g} "
        f"look swapped{more}; exchange them or their headers (a pair is [lon, lat])"
    )
    for row in wrong:
        row.values[lon] = row.values[lat] = UNKNOWN
    return [fault]


def _is_swapped(lon: float, lat: float, near: tuple[float, float] | None, far: float) -> bool:
    if abs(lon) > 90 or abs(lat) > 180:
        return False
    if abs(lat) > 90:
        return True
    # Over `far` degrees away as written, and ten times nearer when turned round.
    return near is not None and math.dist((lon, lat), near) > max(far, 10 * math.dist((lat, lon), near))
