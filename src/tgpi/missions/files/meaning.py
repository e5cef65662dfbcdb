"""From the rows of a file to an itinerary: what a multicopter does for each."""

import logging
import math
from dataclasses import replace

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.missions.files import commands as mav
from tgpi.missions.files.commands import Listing, Row
from tgpi.missions.files.itinerary import Item, Itinerary
from tgpi.missions.files.jumps import unrolled
from tgpi.scenario.fields import Kind, parse_at
from tgpi.scenario.mission import HOLD, MAX_STEPS, RADIUS, SPEED
from tgpi.scenario.places import GeoPosition

_FLOWN = (mav.WAYPOINT, mav.SPLINE, mav.LOITER, mav.LOITER_TIME, mav.LOITER_TO_HEIGHT)
_MOVES = (*_FLOWN, mav.TAKEOFF, mav.LAND, mav.RETURN)
_AFTER = {mav.LAND: (mav.TAKEOFF,), mav.RETURN: (), mav.LOITER: ()}
"""The moves that may follow those that end a flight."""
_KNOWN = {*_MOVES, mav.DELAY, mav.CHANGE_SPEED, mav.JUMP, mav.TAG, mav.JUMP_TO_TAG}
_KNOWN = _KNOWN.union(*mav.SKIPPED.values())
_CLIMB_AND_DESCENT = (2, 3)
"""The kinds of speed that are not along the ground."""
_DEFAULT_SPEED = -2

log = logging.getLogger(__name__)


def itinerary_of(listing: Listing, heights: str | None, name: str) -> Itinerary:
    """`heights` is what all heights are above, if the user says. `name` is for remarks."""
    for row in listing.rows:
        with within(row.label):
            _check_command(row.command)
    reader = _Reader(heights, listing.firmware)
    for row in unrolled(listing.rows):
        if row.command in _MOVES and row.command not in reader.next_moves:
            log.warning("%s: it ends at %s; %s is never flown", name, reader.last, row.label)
            break
        with within(row.label):
            reader.read(row)
    if not reader.items:
        raise TgpiError("the mission is empty: it has no take-off and no waypoint")
    if skipped := _skipped(listing.rows):
        log.warning("%s: skipped %s", name, skipped)
    altitude = listing.home_altitude
    altitude = altitude if altitude and math.isfinite(altitude) else None  # 0: it was not known
    return Itinerary(
        tuple(reader.items), listing.home, altitude, listing.speed, listing.areas, listing.firmware
    )


class _Reader:
    def __init__(self, heights: str | None, firmware: int) -> None:
        self._heights, self._firmware = heights, firmware
        self._speed: float | None = None
        self.items: list[Item] = []
        self.last = ""
        self.next_moves: tuple[int, ...] = _MOVES

    def read(self, row: Row) -> None:
        command = row.command
        if command in (*_FLOWN, mav.TAKEOFF):
            self.items.append(self._flown(row))
        elif command == mav.LAND:
            self.items.append(Item("land", row.label, self._place(row), speed=self._speed))
        elif command == mav.RETURN:
            self.items.append(Item("return", row.label, speed=self._speed))
            self.items.append(Item("land", f"the landing of {row.label}"))
        elif command == mav.CHANGE_SPEED and row.params[0] not in _CLIMB_AND_DESCENT:
            if (speed := row.params[1]) > 0 or speed == _DEFAULT_SPEED:
                self._speed = _stated("its speed", SPEED, speed)
        elif command == mav.DELAY:
            self._wait(row)
        if command in _MOVES:
            self.last, self.next_moves = row.label, _AFTER.get(command, _MOVES)
        if len(self.items) > MAX_STEPS:
            raise TgpiError(f"is beyond the limit of {MAX_STEPS:,} steps in a mission")

    def _flown(self, row: Row) -> Item:
        place, height = self._place(row), row.params[6]
        is_kept = math.isnan(height) or (height == 0 and self._keeps_height(row, place is None))
        is_held = row.command in (mav.WAYPOINT, mav.SPLINE, mav.LOITER_TIME)
        return Item(
            "takeoff" if row.command == mav.TAKEOFF else "waypoint",
            row.label,
            None if row.command == mav.TAKEOFF and self._firmware == mav.ARDUPILOT else place,
            None if is_kept else height,
            self._heights or mav.FRAMES.get(row.frame, "home"),
            self._speed,
            (_stated("its hold", HOLD, row.params[0]) or 0.0) if is_held else 0.0,
            _stated("its radius", RADIUS, row.params[1]) if row.command == mav.WAYPOINT else None,
        )

    def _keeps_height(self, row: Row, is_here: bool) -> bool:
        """To ArduPilot, a height of 0 is the present one. PX4 would fly into the ground."""
        return row.command != mav.TAKEOFF and (is_here or self._firmware != mav.PX4)

    def _place(self, row: Row) -> GeoPosition | None:
        is_stated = any(value and not math.isnan(value) for value in row.params[4:])
        if is_stated and row.frame not in mav.FRAMES:
            raise TgpiError(
                f"its frame is {row.frame}; lat and lon need 0 (heights above the sea), "
                "3 (above home) or 10 (above the terrain)"
            )
        return row.place

    def _wait(self, row: Row) -> None:
        if row.params[0] < 0:
            raise TgpiError("waits for a time of day; give its delay in seconds")
        if self.items:  # else the mission just begins when it is started
            total = self.items[-1].hold + (_stated("its delay", HOLD, row.params[0]) or 0.0)
            self.items[-1] = replace(self.items[-1], hold=total)


def _stated(name: str, kind: Kind, value: float) -> float | None:
    """None for zero, less or NaN, which all mean "the default"."""
    return parse_at(name, kind, value) if value > 0 else None


def _check_command(command: int) -> None:
    if command in mav.FIXED_WING:
        raise TgpiError(f"command {command} is for a fixed-wing aircraft or a VTOL")
    if command not in _KNOWN:
        raise TgpiError(
            f"command {command} is not one that tgpi flies, and it may move the vehicle; "
            "remove it, or draw its path as waypoints"
        )


def _skipped(rows: tuple[Row, ...]) -> str:
    counts = []
    for purpose, numbers in mav.SKIPPED.items():
        if found := [row.command for row in rows if row.command in numbers]:
            listed = ", ".join(map(str, sorted(set(found))))
            counts.append(f"{len(found)} {purpose} command{'s' * (len(found) > 1)} ({listed})")
    return ", ".join(counts)
