"""Names and colours for the routes on offer, which stay the same from cycle to cycle."""

from collections.abc import Callable, Hashable, Sequence

from tgpi.control.command import Offer
from tgpi.planning.tree import Route
from tgpi.plots.picture import CLASS_COLOURS, class_colour


class ClassNames:
    """The planner's routes keep their numbers. A class that comes up in flight takes the next.

    Args:
        planned: The class of each of the planner's routes.
        key: Gives the class of a route.
    """

    def __init__(
        self,
        planned: Sequence[Hashable],
        key: Callable[[Route], Hashable] = lambda route: route.signature,
    ) -> None:
        self._planned, self._known, self._key = list(planned), list(planned), key
        self._colours: dict[tuple[str, int], str] = {}

    def index(self, route: Route) -> int | None:
        """Which of the planner's routes is of this class, if any."""
        return self._planned.index(key) if (key := self._key(route)) in self._planned else None

    def of(self, offers: Sequence[Offer]) -> list[tuple[Offer, tuple[str, str]]]:
        """Each offer with its name and its colour, in the order of their numbers."""
        numbers = [self._number(offer.route) for offer in offers]
        self._paint(numbers)
        named = []
        for i in sorted(range(len(offers)), key=numbers.__getitem__):
            kind, number = numbers[i]
            is_manoeuvre = kind == "way" and numbers[i] in numbers[:i]  # it comes after its way
            name = "evading" if is_manoeuvre else f"{kind} {number}"
            named.append((offers[i], (name, self._colours[numbers[i]])))
        return named

    def _number(self, route: Route) -> tuple[str, int]:
        if route.way:
            return "way", route.way
        if (key := self._key(route)) not in self._known:
            self._known.append(key)
        return "class", self._known.index(key) + 1

    def _paint(self, numbers: Sequence[tuple[str, int]]) -> None:
        """A newcomer takes a colour that no other on offer has, and keeps it while it stays."""
        colours = {n: colour for n, colour in self._colours.items() if n in numbers}
        for kind, number in numbers:
            if kind == "class" and number <= len(self._planned):
                colours[kind, number] = class_colour(number - 1)
        for kind, number in numbers:
            first = number - 1 if kind == "class" else 0
            wishes = [class_colour(first + i) for i in range(len(CLASS_COLOURS))]
            colours.setdefault((kind, number), min(wishes, key=[*colours.values()].count))
        self._colours = colours
