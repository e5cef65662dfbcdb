"""From a file's coordinates to local metres, and the mistakes that can be told on the way."""

import reprlib
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.scenario.fields import COORDINATE
from tgpi.scenario.places import REACH, distance_on_earth, project
from tgpi.scenario.world import MapSettings

_NAME_IT = "set world.map.crs to their system, such as EPSG:32618, or to 'local'"
_LOOK_LIKE_METRES = f"they look like metres given as degrees; {_NAME_IT}"


def in_metres(
    points: Floats, member: Any, settings: MapSettings, globe: str = "OGC:CRS84"
) -> tuple[Floats, tuple[float, ...] | None]:
    """(n, 2) points as metres east and north, and the (lat, lon) that they are measured from."""
    name = settings.crs or _name(member)
    if np.abs(points).max() > COORDINATE.high:
        raise TgpiError(f"each coordinate must be {COORDINATE}")
    if name and name.lower() == "local":
        return points, settings.origin
    lon, lat = _degrees(points, name, globe).T
    lon = lon[0] + (lon - lon[0] + 180) % 360 - 180  # in one piece across the date line
    middle = float(lat.min() + lat.max()) / 2, _wrapped(float(lon.min() + lon.max()) / 2)
    span = distance_on_earth((lat.min(), lon.min()), (lat.max(), lon.max()))
    if span > REACH:
        raise TgpiError(
            f"as degrees, its coordinates span {span / 1000:.0f} km, over the limit of "
            f"{REACH / 1000:.0f} km; unless a feature has strayed, {_LOOK_LIKE_METRES}"
        )
    if (
        not settings.crs
        and not -60 < middle[0] < 72
        and abs(middle[1]) < 72
        and not settings.origin
    ):
        raise TgpiError(
            f"lies near a pole, at lat {middle[0]:.3f}, lon {middle[1]:.3f}, so lat and lon look "
            "swapped: GeoJSON has [lon, lat]. If the place is right, set world.map.crs to EPSG:4326"
        )
    origin = settings.origin or middle
    check_origin(origin, middle)
    return np.column_stack(project(lon, lat, origin)), origin


def check_origin(origin: tuple[float, ...], middle: tuple[float, ...]) -> None:
    """Refuse a `world.map.origin` so far from the map that the projection would distort it."""
    if (away := distance_on_earth(origin, middle)) > REACH:
        swapped = distance_on_earth(origin[::-1], middle) <= REACH
        raise TgpiError(
            f"world.map.origin is {away / 1000:.0f} km from the map, which is at "
            f"[{middle[0]:.5f}, {middle[1]:.5f}]; "
            + ("lat and lon are swapped, there or in the file" if swapped else "give a point on it")
        )


def _wrapped(lon: float) -> float:
    return lon if abs(lon) <= 180 else (lon + 180) % 360 - 180


def _name(member: Any) -> str | None:
    """What a `crs` member names, in any of the forms that the drafts of GeoJSON had."""
    if member is None or isinstance(member, str):
        return member
    try:
        properties = member["properties"]
        return str(properties["name"]) if "name" in properties else f"EPSG:{properties['code']}"
    except (LookupError, TypeError):
        raise TgpiError(f"crs: cannot read {reprlib.repr(member)}; {_NAME_IT}") from None


def _degrees(points: Floats, name: str | None, globe: str) -> Floats:
    """(n, 2) longitudes and latitudes on WGS 84."""
    import pyproj  # slow to import, and most scenarios never need it

    try:
        crs = pyproj.CRS.from_user_input(name or "OGC:CRS84")
        transformer = pyproj.Transformer.from_crs(crs, globe, always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise TgpiError(f"crs: {reprlib.repr(name)} is not known; {_NAME_IT}") from None
    if crs.is_geographic:
        _check_degrees(points)
    elif not crs.is_projected:
        raise TgpiError(f"crs: {crs.name} is neither geographic nor projected; {_NAME_IT}")
    elif (np.abs(points) <= 180).all() and np.ptp(points, axis=0).max() < 0.5:
        raise TgpiError(
            f"its crs is {crs.name}, but its coordinates look like degrees; "
            "if they are, set world.map.crs to EPSG:4326"
        )
    degrees = np.column_stack(transformer.transform(*points.T.tolist()))
    area = crs.area_of_use
    south, north = (area.south - 5, area.north + 5) if area else (-90, 90)
    if not ((south <= degrees[:, 1]) & (degrees[:, 1] <= north) & np.isfinite(degrees[:, 0])).all():
        raise TgpiError(
            f"its coordinates lie outside {crs.name}; x and y may be swapped, or {_NAME_IT}"
        )
    return degrees


def _check_degrees(points: Floats) -> None:
    outside = (np.abs(points) > (180, 90)).any(axis=1)
    if outside.any():
        example = f"{points[outside.argmax()].tolist()} is not [lon, lat] in degrees"
        if (np.abs(points) <= (90, 180)).all() and np.ptp(points, axis=0).max() < 2:
            raise TgpiError(f"{example}: lat and lon are swapped; export it with longitude first")
        raise TgpiError(f"{example}: {_LOOK_LIKE_METRES}")
