"""From a world's elements, and the files that they include, to its tree of frames."""

from pathlib import Path
from xml.etree.ElementTree import Element

from tgpi.errors import TgpiError
from tgpi.maps.checks import check_limit
from tgpi.maps.sdf.findings import Doubt, Findings
from tgpi.maps.sdf.frames import Frame
from tgpi.maps.sdf.includes import Library, UnreadableError
from tgpi.maps.sdf.schema import may_matter, shape_changes, strangers
from tgpi.maps.sdf.xml_text import MAX_DEPTH, is_true, text_of

MAX_SHAPES = 50_000


class Assembler:
    """Builds the frames of one world, and notes every element that it cannot follow."""

    def __init__(self, folder: Path, states_count: bool, findings: Findings) -> None:
        self._folder, self.library = folder, Library(folder)
        self._states_count, self._findings = states_count, findings
        self._collisions = 0

    def world(self, element: Element, members: list[Element]) -> Frame:
        """The frame of a world that has these members."""
        self._fill(world := Frame.of(element), members, self._folder, 0)
        return world

    def _fill(self, scope: Frame, elements: list[Element], folder: Path, depth: int) -> None:
        """Give a world or a model its members, with those that it includes."""
        if depth > MAX_DEPTH:
            raise TgpiError(f"'{scope.name}' includes itself, or is over {MAX_DEPTH} models deep")
        self._note_strangers(scope.element, scope.name)
        for element in elements:
            if element.tag == "include":
                self._include(scope, element, folder, depth)
            elif element.tag == "model":
                scope.add(member := Frame.of(element))
                self._fill(member, list(element), folder, depth + 1)
            elif element.tag in ("link", "joint", "frame"):
                scope.add(member := Frame.of(element))
                self._collisions += len(collisions := element.findall("collision"))
                check_limit(self._collisions, MAX_SHAPES, "collision shapes")
                for part in (element, *collisions):
                    self._note_strangers(part, f"{scope.name}::{member.name}")
            else:
                self._note_unplaced(element)

    def _include(self, scope: Frame, include: Element, folder: Path, depth: int) -> None:
        uri = text_of(include, "uri")
        try:
            model, home = self.library.model(uri, folder)
        except UnreadableError as error:
            self._findings.cannot_read(str(error))
            model, home = Element("model"), folder  # others may be placed by its frame
        if model is None:
            return
        self._note_strangers(include, uri)
        for child in include:
            self._note_unplaced(child)
            for entry in shape_changes(child) if child.tag == "experimental:params" else ():
                self._findings.cannot_read(
                    f"cannot apply the <experimental:params> of the include '{uri}', whose "
                    f"<{entry.tag} element_id='{entry.get('element_id', '')}'> may change a shape"
                )
        member = Frame.of(model, include)
        self._fill(member, list(model), home, depth + 1)
        scope.add(member, is_true(include.get("merge")))

    def _note_unplaced(self, element: Element) -> None:
        """Note an element of SDF that puts shapes where this reader cannot tell."""
        kind, name = element.tag, element.get("name", "")
        if kind == "actor" and element.find("link/collision") is None:
            self._findings.doubt(Doubt.ACTOR, name)
        elif kind in ("actor", "population") or (kind == "model_state" and self._states_count):
            self._findings.cannot_read(f"cannot read the {kind} '{name}'")

    def _note_strangers(self, element: Element, name: str) -> None:
        for stranger in strangers(element):
            where = f"<{stranger.tag}> in the {element.tag} '{name}'"
            if may_matter(stranger):
                self._findings.cannot_read(f"cannot read the {where}, which is not SDF")
            else:
                self._findings.doubt(Doubt.UNKNOWN, where)
