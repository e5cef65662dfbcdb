"""Names and colours for the routes on offer, which stay the same from cycle to cycle."""

from collections.abc import Sequence

from tgpi.control.command import Offer
from tgpi.planning.tree import Route
from tgpi.plots.picture import CLASS_COLOURS


class ClassNames:
    """The planner's routes keep their numbers. A class that comes up in flight takes the next."""

    def __init__(self, planned: Sequence[Route]) -> None:
        self._numbers = {route.signature: i for i, route in reversed(list(enumerate(planned)))}
        self._count = len(planned)

    def of(self, offers: Sequence[Offer]) -> list[tuple[Offer, tuple[str, str]]]:
        """Each offer with its name and its colour, in the order of their numbers."""
        named, ways = [], set()
        for offer in offers:
            signature, way = offer.route.signature, offer.route.way
            if way:  # a manoeuvre comes after the way that it leaves and rejoins
                number, name = way - 1, f"way {way}" + ", evading" * (way in ways)
                ways.add(way)
            else:
                if signature not in self._numbers:
                    self._numbers[signature], self._count = self._count, self._count + 1
                number = self._numbers[signature]
                name = f"class {number + 1}"
            named.append((number, offer, (name, CLASS_COLOURS[number % len(CLASS_COLOURS)])))
        return [(offer, look) for _, offer, look in sorted(named, key=lambda each: each[0])]
