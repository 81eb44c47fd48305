"""Lines of a source, among them those that a case cannot hold as they are."""

from collections.abc import Hashable

from gepcli.importers.draft import Draft, Entry

_NEARLY_NONE = 1e-6
_LINK_KEYS = ("from", "to", "capacity", "unit_size", "build", "technology", "availability", "commissioned", "retired")


class Islands:
    """Which buses are joined by the lines seen so far."""

    def __init__(self) -> None:
        self.parent: dict[Hashable, Hashable] = {}

    def of(self, bus: Hashable) -> Hashable:
        while (above := self.parent.setdefault(bus, bus)) != bus:
            self.parent[bus] = self.parent[above]
            bus = above
        return bus

    def join(self, one: Hashable, other: Hashable) -> bool:
        """False where they were joined already."""
        one, other = self.of(one), self.of(other)
        self.parent[one] = other
        return one != other


def add_lines(draft: Draft, lines: list[tuple[str, Entry]]) -> list[str | None]:
    """Returns the name that each got, if it is kept."""
    names: list[str | None] = []
    islands, shorted = Islands(), Islands()
    for _, line in lines:
        islands.join(line["from"], line["to"])
    least: dict[Hashable, float] = {}
    for _, line in lines:
        if line["reactance"]:
            island = islands.of(line["from"])
            least[island] = min(abs(line["reactance"]), least.get(island, abs(line["reactance"])))
    for name, line in lines:
        island = islands.of(line["from"])
        if line["from"] == line["to"]:
            forced = (line.get("build") or {}).get("min") or line.get("shift_flow")
            (draft.change if forced else draft.remark)("Lines from a bus to itself are left out", name)
            names.append(None)
        elif line["reactance"]:
            names.append(draft.add("lines", name, line))
        elif island not in least and not line.get("unlimited"):
            draft.remark("Lines of a network with no reactance at all are reversible links", name)
            names.append(draft.add("links", name, {key: line.get(key) for key in _LINK_KEYS} | {"reversible": True}))
        else:
            if shorted.join(line["from"], line["to"]):
                draft.remark("Lines with no reactance get a millionth of the least in their network", name)
            else:
                draft.change("Lines that close a loop with no reactance share its flow evenly, and not freely", name)
            names.append(draft.add("lines", name, line | {"reactance": _NEARLY_NONE * least.get(island, 1.0)}))
    return names
