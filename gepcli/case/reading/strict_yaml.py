"""YAML without its surprises: `1e6` is a number, `NO` is a name, and a repeated key is a fault."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from gepcli.case.tree import NUMBER, Node, scalar
from gepcli.errors import CaseError, Fault, Place

MAX_DEPTH = 40
MAX_ALIASED_VALUES = 2_000_000

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},0[0-9]{2}(\.[0-9]*)?")
_Loader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader


def parse(text: str, place_at: Callable[[int], Place], faults: list[Fault]) -> Node:
    """Read one document. Faults that reading can pass over go to `faults`; others raise."""
    try:
        return _Builder(yaml.parse(text, _Loader), place_at, faults).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        context = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        problem = f"{error.problem}{context}. Check the indentation (spaces, not tabs), brackets and quotes."
        if "\xa0" in text:
            first = text.count("\n", 0, text.index("\xa0")) + 1
            problem += f" Line {first} holds a no-break space, which YAML does not take for a space."
    except (yaml.reader.ReaderError, UnicodeError) as error:
        line = text.encode(errors="replace").count(b"\n", 0, getattr(error, "position", 0)) + 1
        problem = "it holds a control character. Remove it."
    raise CaseError([Fault(place_at(line), f"this is not valid YAML: {problem}")])


class _Builder:
    def __init__(self, events: Iterator[Any], place_at: Callable[[int], Place], faults: list[Fault]) -> None:
        self.events, self.place_at, self.faults = events, place_at, faults
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.values = self.aliased = self.deepest = 0

    def place(self, event: Any) -> Place:
        return self.place_at(event.start_mark.line + 1)

    def refusal(self, event: Any, message: str) -> CaseError:
        return CaseError([*self.faults, Fault(self.place(event), message)])

    def document(self) -> Node:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            return Node("", self.place_at(1))
        root = self.node(next(self.events), 0)
        next(self.events)
        if not isinstance(event := next(self.events), yaml.StreamEndEvent):
            raise self.refusal(event, "a second YAML document starts here. Keep one case in a file.")
        return root

    def node(self, event: Any, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        before, deepest_outside = self.values, self.deepest
        self.values, self.deepest = self.values + 1, 0
        self.reach(event, depth)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            self.faults.append(Fault(self.place(event), f"the YAML tag {event.tag} has no meaning here. Remove it."))
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth + 1)
        else:
            value = self.mapping(depth + 1)
        node = Node(value, self.place(event))
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_outside)
        return node

    def reach(self, event: Any, depth: int) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.refusal(event, f"values are nested more than {MAX_DEPTH} deep. Check the brackets.")

    def alias(self, event: Any, depth: int) -> Node:
        if event.anchor not in self.anchors:
            raise self.refusal(event, f"*{event.anchor} refers to nothing complete. Define &{event.anchor} above it.")
        node, size, height = self.anchors[event.anchor]
        self.reach(event, depth + height)
        self.values += size
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            raise self.refusal(event, f"aliases expand to over {MAX_ALIASED_VALUES:,} values. Use `profiles` instead.")
        return node

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def sequence(self, depth: int) -> list[Node]:
        nodes, before = [], None
        for item in self.members():
            plain = isinstance(item, yaml.ScalarEvent) and not item.style
            # [1,200] may well be two numbers, but nobody means two by [1,000].
            touches = plain and before and item.start_mark.index == before.end_mark.index + 1
            if touches and before and _THOUSANDS.fullmatch(text := f"{before.value},{item.value}"):
                self.faults.append(Fault(self.place(item), f"{text} would be two values. Write it without the comma."))
            before = item if plain else None
            nodes.append(self.node(item, depth))
        return nodes

    def mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for key in self.members():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.refusal(key, "a key must be plain text, not a list, a mapping or an alias.")
            node = self.node(next(self.events), depth)
            if key.value == "<<" and not key.style:
                for source in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(source.value, dict):
                        raise self.refusal(key, "<< merges mappings only. Give it the alias of a mapping.")
                    merged = source.value | merged
            elif key.value in own:
                first = own[key.value].place.line
                message = f"{key.value} is given twice (first on line {first}). Remove or rename one."
                self.faults.append(Fault(self.place(key), message))
            else:
                own[key.value] = Node(node.value, self.place(key))
        return merged | own


class _Dumper(yaml.SafeDumper):
    """Quotes any text that this reader, or one of YAML 1.1, would take for a number."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def choose_scalar_style(self) -> str:
        # Outside double quotes, a line break such as U+0085 would read back as a space.
        event: Any = self.event
        return str(super().choose_scalar_style()) if event.value.isprintable() else '"'


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", NUMBER, list("-+.0123456789"))
# The reader's own numbers are subclasses, and stay so where the schema takes any value.
_Dumper.add_multi_representer(int, lambda dumper, number: dumper.represent_int(int(number)))
_Dumper.add_multi_representer(float, lambda dumper, number: dumper.represent_float(float(number)))


def dump(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
