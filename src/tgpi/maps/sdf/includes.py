"""Finding the file that an `<include>`, a mesh or a heightmap names. Nothing is ever downloaded."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring

from tgpi.errors import TgpiError
from tgpi.files import as_path, find_file
from tgpi.maps.checks import check_limit
from tgpi.maps.sdf.xml_text import MAX_ELEMENTS, read_xml

VARIABLES = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH")
_SCENERY = re.compile(r"(?i)(model://|https?://.*/models/)(sun|ground[ _]plane)(/\d*)?")
"""The stock models that nearly every world includes, and that need no file."""
_GROUND_PLANE = (
    "<model name='ground_plane'><link name='link'><collision name='collision'><geometry>"
    "<plane><size>100 100</size></plane></geometry></collision></link></model>"
)


class UnreadableError(Exception):
    """A part of a world that may be valid, but whose shape cannot be known. Users may skip it."""


class Library:
    """The models that one world can include. Each file is read once."""

    def __init__(self, world_folder: Path) -> None:
        listed = [entry for v in VARIABLES for entry in os.environ.get(v, "").split(os.pathsep)]
        beside = [world_folder, world_folder / "models", world_folder / ".." / "models"]
        self._folders = [*map(as_path, filter(None, listed)), *beside, as_path("~/.gazebo/models")]
        self._known: dict[tuple[str, Path], tuple[Element | None, Path]] = {}
        self._elements = 0
        self._world_folder, self._homes = world_folder, dict[Element, Path]()

    def model(self, uri: str, folder: Path) -> tuple[Element | None, Path]:
        """The model that a file in `folder` means by `uri`, if it is one, and its own folder."""
        if (uri, folder) not in self._known:
            self._known[uri, folder] = self._read(uri, folder)
        model, home = self._known[uri, folder]
        self._elements += 1 + (0 if model is None else sum(1 for _ in model.iter()))
        check_limit(self._elements, MAX_ELEMENTS, "XML elements, with all that is included")
        return model, home

    def find(self, uri: str, folder: Path) -> Path | None:
        """What a file in `folder` means by `uri`. A model also finds its own files by its name."""
        scheme, _, name = unquote(uri).rpartition("://")
        if scheme.startswith("http"):  # a Fuel model, which may have been put beside the others
            name = re.sub(r"/(\d+|tip)/files/", "/", re.sub(r".*/models/|/\d*$", "", name))
        folders = self._folders if scheme not in ("", "file") else [folder, *self._folders]
        near = [*folders, *(folder.absolute() / up for up in ("..", "../.."))]
        paths = (find_file(place, name) for place in near if name)
        return next(filter(os.path.exists, paths), None)

    def home_of(self, shape: Element) -> Path:
        """The folder of the file that a `<mesh>` or a `<heightmap>` is written in."""
        return self._homes.get(shape, self._world_folder)

    def _read(self, uri: str, folder: Path) -> tuple[Element | None, Path]:
        if (path := self.find(uri, folder)) is None:
            if stock := _SCENERY.fullmatch(unquote(uri)):
                return None if stock[2].lower() == "sun" else fromstring(_GROUND_PLANE), folder
            raise UnreadableError(f"cannot find the include '{uri}' on {VARIABLES[0]}")
        try:
            file = _sdf_of(path) if path.is_dir() else path
            root = read_xml(file)
        except TgpiError as error:
            raise UnreadableError(f"cannot read the include '{uri}': {error}") from None
        if root.find("model") is None and root.find("light") is None:
            raise UnreadableError(f"the include '{uri}' holds no SDF model")
        if len(root.findall("model") + root.findall("include")) > 1:
            raise UnreadableError(f"the include '{uri}' holds more than one model")
        self._homes.update((shape, file.parent) for shape in root.iterfind(".//geometry/*"))
        return root.find("model"), file.parent


def _sdf_of(folder: Path) -> Path:
    """The newest version that a model's `model.config` lists."""
    config = find_file(folder, "model.config")
    entries = read_xml(config).findall("sdf") if os.path.lexists(config) else []

    def version(entry: Element) -> list[int]:
        return [int(part) for part in re.findall(r"\d{1,9}", entry.get("version", ""))]

    name = max(entries, key=version).text if entries else None
    return find_file(folder, (name or "model.sdf").strip())
