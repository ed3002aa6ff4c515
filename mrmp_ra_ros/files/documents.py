"""YAML and JSON, parsed within limits and with no repeated keys.

YAML's own guesses at types are not used: they read `5e-2` as text, `010` as 8 and a robot named `no` as false.
Every scalar stays text, or None if it is empty, until `values` is told what it should be.
"""

import json
import os
import re
from typing import Any

import yaml

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WHOLE_NUMBER = re.compile(r"[-+]?\d+")


class UnevenList(list[Any]):
    """A list like `[1,5, 2]`, whose spacing suggests that one of its commas is a decimal comma."""


def parse_yaml(text: str) -> Any:
    try:
        return _YamlReader(text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        tabs = "\t" in "".join(text.split("\n", line)[line - 1 : line])
        fix = "indent with spaces, not tabs" if tabs else "check the brackets, quotes and indentation up to there"
        raise InputError(f"line {line}: not valid YAML: {error.problem}; {fix}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def parse_json(text: str) -> Any:
    limits.check_count(text.count(","), limits.JSON_VALUES, "values")
    limits.check_count(text.count("[") + text.count("{") + text.count('"') // 2, limits.JSON_CONTAINERS, "entries")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None


def plain_values(value: Any) -> Any:
    """Python's values as a file would give them: tuples and arrays become lists, and paths become text."""
    try:
        text = json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else os.fspath(item))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"only numbers, text, paths, lists and dicts can be used: {error}") from None
    return parse_json(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {key[:40]!r} is repeated; keep one")
        table[key] = value
    return table


class _YamlReader:
    """Builds values from the parser's events, so that it can stop as soon as a limit is passed."""

    def __init__(self, text: str) -> None:
        self.next_event: Any = _LOADER(text).get_event
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self.values = 0
        self.aliases = 0

    def document(self) -> Any:
        self.next_event()
        if isinstance(self.next_event(), yaml.StreamEndEvent):
            raise InputError("the file is empty")
        document = self.value(self.next_event(), 1)
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and self.value(event, 1) is not None:
                raise _error(event, "a second document begins here; remove it, or the --- before it")
        return document

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        before = self.values
        self.count(1)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null", "Null", "NULL") else event.value
        elif depth > limits.YAML_DEPTH:
            raise _error(event, f"nested too deeply: the limit is {limits.YAML_DEPTH} levels")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth)
        else:
            value = self.mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def count(self, values: int) -> None:
        self.values += values
        limits.check_count(self.values, limits.YAML_VALUES, "values, counting what aliases stand for")

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _error(event, f"the alias *{event.anchor[:40]} has no complete anchor before it")
        self.aliases += 1
        limits.check_count(self.aliases, limits.YAML_ALIASES, "aliases")
        value, size = self.anchors[event.anchor]
        self.count(size)
        return value

    def sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        previous, spaced, split = None, False, False
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            items.append(self.value(event, depth + 1))
            if previous:
                spaced = spaced or not _adjoin(previous, event)
                split = split or _split_number(previous, event)
            previous = event
        return UnevenList(items) if spaced and split else items

    def mapping(self, depth: int) -> dict[str, Any]:
        table: dict[str, Any] = {}
        previous, key = None, None
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            if previous and _split_number(previous, event):
                written = f"{previous.value},{event.value}"[:40]
                raise _error(event, f"{key}: {written} has a decimal comma; write {written.replace(',', '.')}")
            key = self.value(event, depth + 1)
            if not isinstance(key, str):
                raise _error(event, "a key must be a word; is a bracket doubled or a key missing?")
            if key in table:
                raise _error(event, f"the key {key[:40]!r} is repeated; keep one, or put a - before a new entry")
            previous = self.next_event()
            table[key] = self.value(previous, depth + 1)
        return _merged(table, event) if "<<" in table else table


def _merged(table: dict[str, Any], event: Any) -> dict[str, Any]:
    """A mapping with what its merge key `<<` brings in. Its own keys win."""
    sources = table.pop("<<")
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise _error(event, "<< must be given a mapping")
        for key, value in source.items():
            table.setdefault(key, value)
    return table


def _adjoin(first: Any, second: Any) -> bool:
    return second.start_mark.index - first.end_mark.index == 1


def _split_number(first: Any, second: Any) -> bool:
    """Whether two scalars were written like `0,25`."""
    return (
        _adjoin(first, second)
        and all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second))
        and bool(_WHOLE_NUMBER.fullmatch(first.value))
        and second.value.isdigit()
    )


def _error(event: Any, problem: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {problem}")
