"""Choosing the reader for a mission file, by what is in it."""

from pathlib import Path

from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import within
from tgpi.missions.files.itinerary import Itinerary
from tgpi.missions.files.meaning import itinerary_of
from tgpi.missions.files.plan_file import read_plan
from tgpi.missions.files.waypoint_list import HEADER, read_list

MAX_BYTES = 64 * 2**20


def read_mission(path: Path, heights: str | None = None) -> Itinerary:
    """`heights` is what all its heights are above, if not what each item says."""
    text = read_text(path, MAX_BYTES)
    with within(path):
        if not text.strip():
            raise TgpiError("the file is empty")
        if text.lstrip().startswith(("{", "[")) or '"mission"' in text:
            listing = read_plan(text)
        elif HEADER.search(text):
            listing = read_list(text)
        else:
            raise TgpiError(
                "this is no mission file: a QGroundControl .plan begins with '{', and a list of "
                "waypoints with 'QGC WPL 110'"
            )
        return itinerary_of(listing, heights, str(path))
