"""Whom a ROS parameter file is for. ROS skips a section that matches no node, in silence."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from tgpi.errors import TgpiError
from tgpi.files import as_path, read_text
from tgpi.ros.overrides import names_source

NODES = ("planner_node", "controller_node", "simulator_node", "autopilot_node")
MARK = "ros__parameters"
MAX_BYTES = 8 * 2**20
ADVICE = "a section `/**` applies to every node"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # libyaml, as in ROS


@dataclass(frozen=True)
class ParameterFile:
    """A node is given by its full name throughout, such as `/uav1/planner_node`."""

    path: Path
    sections: dict[str, dict[str, Any]]
    """For each heading, such as `/**/planner_node`, its values by dotted name."""

    @classmethod
    def read(cls, name: str) -> "ParameterFile":
        path = as_path(name)
        sections: dict[str, dict[str, Any]] = {}
        for document in _documents(path):
            for heading, values in _sections(document):
                sections.setdefault(heading, {}).update(values)
        if not sections:
            raise TgpiError(f"{path}: it sets no parameter; they go under `/**:`, then `{MARK}:`")
        return cls(path, sections)

    def headings_for(self, node: str) -> list[str]:
        return [heading for heading in self.sections if _matches(heading, node)]

    def values_for(self, node: str) -> dict[str, Any]:
        sections = (self.sections[heading] for heading in self.headings_for(node))
        return {name: value for section in sections for name, value in section.items()}

    def check_applies(self, nodes: Sequence[str]) -> None:
        """Raise a `TgpiError` unless something in the file is for one of these nodes."""
        if not any(map(self.headings_for, nodes)):
            raise TgpiError(
                f"{self.path}: nothing in it applies to {nodes[0]}, "
                f"since it is for {', '.join(self.sections)}; {ADVICE}"
            )

    def check_source(self, node: str, parameters: Mapping[str, Any]) -> None:
        """Raise a `TgpiError` if the file gives others a scenario, and leaves this node none."""
        others = [heading for heading, values in self.sections.items() if names_source(values)]
        if others and not names_source(parameters):
            raise TgpiError(
                f"{self.path}: its scenario is for {', '.join(others)}, "
                f"so {node} would fall back on the demo; {ADVICE}"
            )

    def near_misses(self, node: str) -> list[str]:
        """A warning for each section that seems meant for the node, if none names it."""
        name = _last(node)
        if any(_last(heading) == name for heading in self.headings_for(node)):
            return []
        return [
            f"{self.path}: ignored the section '{heading}'; did you mean '{node}'?"
            for heading in self.sections
            if difflib.get_close_matches(_last(heading), [name, *NODES], 1, 0.7) == [name]
        ]


def files_in(arguments: Sequence[str]) -> list[ParameterFile]:
    """The parameter files of a command line."""
    names = [name for flag, name in pairwise(arguments) if flag == "--params-file"]
    return [ParameterFile.read(name) for name in names]


def beside(node: str) -> list[str]:
    """This node, and then the others of its stack."""
    return [node, *(f"{node.rpartition('/')[0]}/{name}" for name in NODES)]


def _documents(path: Path) -> list[yaml.Node]:
    """Not yet as dictionaries, since ROS merges a heading that is repeated."""
    text = read_text(path, MAX_BYTES)
    try:
        if any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(text, _LOADER)):
            raise TgpiError(f"{path}: ROS reads no YAML alias; write the value out")
        return list(yaml.compose_all(text, _LOADER))
    except yaml.YAMLError as error:
        raise TgpiError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None


def _sections(tree: yaml.Node, heading: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """A heading may be nested, with a level for each namespace."""
    for key, inner in _entries(tree):
        if key != MARK:
            yield from _sections(inner, f"{heading.rstrip('/')}/{key}" if heading else key)
        elif heading and (values := dict(_dotted(inner))):
            yield heading, values


def _dotted(tree: yaml.Node, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """All but a flag is left as text, which is read as any parameter's is."""
    for key, inner in _entries(tree):
        if isinstance(inner, yaml.MappingNode):
            yield from _dotted(inner, f"{prefix}{key}.")
        elif isinstance(inner, yaml.SequenceNode):
            yield prefix + key, yaml.serialize(inner)
        else:
            is_flag = inner.tag.endswith(":bool")
            yield prefix + key, yaml.safe_load(inner.value) if is_flag else inner.value


def _entries(tree: yaml.Node) -> list[tuple[str, yaml.Node]]:
    pairs = tree.value if isinstance(tree, yaml.MappingNode) else []
    return [(str(key.value), inner) for key, inner in pairs]


def _matches(heading: str, node: str) -> bool:
    """`*` stands for one part of a name, and `**` for any number."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = heading.removeprefix("/").split("/")
    pattern = "".join(wildcards.get(part, re.escape(f"/{part}")) for part in parts)
    return re.fullmatch(pattern, node) is not None


def _last(name: str) -> str:
    return name.rpartition("/")[2]
