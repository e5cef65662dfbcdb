"""YAML as people expect it: `3e-2` is a number, `010` is ten and a repeated key is an error."""

import re
from typing import Any, ClassVar

import yaml

from tgpi.errors import TgpiError

MAX_DEPTH = 32
MAX_VALUES = 1_000_000
"""The most values in a document, counting each alias as all that it stands for."""


class _Loader(yaml.SafeLoader):
    """PyYAML reads plain scalars by YAML 1.1. This reads them by YAML 1.2."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> Any:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise _error(f"the key '{key.value}' is given twice", key.start_mark)
                seen.add(key.value)
        return node


def _check_limits(text: str, parser: Any) -> None:
    """Run through a text's events, which builds nothing and expands no alias."""
    values = 0
    sizes: dict[str | None, int | None] = {}  # by anchor; None while it is still open
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, parser):
        if isinstance(event, yaml.ScalarEvent):
            values, sizes[event.anchor] = values + 1, 1
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values, sizes[event.anchor] = values + 1, None
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        elif isinstance(event, yaml.AliasEvent):
            if (size := sizes.get(event.anchor, 1)) is None:
                raise _error("an alias stands inside its own anchor", event.start_mark)
            values += size
        if values > MAX_VALUES:
            raise _error(f"over the limit of {MAX_VALUES} values, with aliases", event.start_mark)
        if len(opened) > MAX_DEPTH:
            raise _error(f"nested deeper than the limit of {MAX_DEPTH}", event.start_mark)


def _error(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*\.?[0-9]*)([eE][-+]?[0-9]+)?"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value.replace("_", "")))


def parse_yaml(text: str, source: str) -> Any:
    """Parse one YAML document. `source` names it in errors."""
    # PyYAML refuses a tab even where it separates or trails; editors and web pages leave both.
    text = re.sub(r"(?m)^[ \t]+$|(?<=\S)[ \t]*\t", " ", text.replace("\u00a0", " "))
    try:
        try:  # libyaml reaches a limit twenty times sooner, but explains a mistake less well
            _check_limits(text, getattr(yaml, "CSafeLoader", _Loader))
        except (yaml.scanner.ScannerError, yaml.parser.ParserError, yaml.reader.ReaderError):
            _check_limits(text, _Loader)
        return yaml.load(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = ", ".join(filter(None, [error.context, error.problem]))
        hint = "; indent with spaces, not tabs" if "'\\t'" in problem else ""
        raise TgpiError(f"{source}: {line}not valid YAML: {problem}{hint}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:
        # PyYAML's constructors raise these for a value that does not fit its explicit tag.
        raise TgpiError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None
