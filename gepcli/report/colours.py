"""One look for each technology. Most colours are Paul Tol's, and colour-blind readers can tell all apart."""

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from gepcli.case.schema.case import Spec
from gepcli.results.annual import BRANCHES

_FAMILIES = {
    "#44AA99": r"batter|bess|stor|pump|phes|phs|caes",
    "#DDCC77": r"solar|sun|(?<![a-z])pv|csp",
    "#88CCEE": r"wind|[on]f*shore",
    "#332288": r"hydro(?!gen)|water|river",
    "#9A7FE8": r"nuclear|uranium",
    "#117733": r"bio|waste|^renewables$",
    "#52361F": r"coal|lignite",
    "#999933": r"(?<![a-z])oil|diesel",
    "#CC6677": r"gas|[co]cgt|lng|turbine|combined",
}
_PATTERNS = ("", "/", ".", "x")
_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square-open", "diamond", "x")
_MOST = 20
_NUMBER = re.compile(r"(?<=[^\W\d_])[\W\d_]+$")


@dataclass(frozen=True)
class Look:
    """A pattern tells apart what shares a colour: as hatching on areas, dashes on lines and symbols on dots."""

    colour: str
    pattern: int = 0

    @property
    def hatching(self) -> str:
        return _PATTERNS[self.pattern]

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.pattern]

    @property
    def dash(self) -> str:
        return _DASHES[self.pattern]


# What is no technology takes none of their colours.
INK, DASHED_INK = Look("#1B1F24"), Look("#1B1F24", 1)
GREY, PALE, BLUE, ORANGE = Look("#8A9099"), Look("#C9CDD3"), Look("#0072B2"), Look("#D55E00")
LIMIT = Look(ORANGE.colour, 1)
TRADE, CURTAILED = Look("#666D76"), Look("#C9CDD3", 1)
OTHER = "all others"


def looks_for(names: Iterable[str], hints: Iterable[str], taken: Collection[Look] = ()) -> dict[str, Look]:
    """A name that shows its family, itself or by its hint, gets that colour. The rest get what is left."""
    free = [Look(colour, pattern) for pattern in range(len(_PATTERNS)) for colour in reversed(_FAMILIES)]
    free = [look for look in free if look not in taken]
    family = {
        name: next((c for text in (name, hint) for c, words in _FAMILIES.items() if re.search(words, text, re.I)), None)
        for name, hint in zip(names, hints, strict=True)
    }
    looks = {}
    # The shortest name of a family is its plain member, such as `coal` beside `import_coal`, unless one is `battery`.
    for name in sorted(family, key=lambda name: (family[name] is None, name != "battery", len(name), name)):
        looks[name] = next((look for look in free if look.colour == family[name]), free[0] if free else GREY)
        free = [look for look in free if look != looks[name]]
    return looks


class Technologies:
    """The technology of each asset, and its look. Both follow from the case alone, so all its plans share them."""

    def __init__(self, specs: Iterable[Spec]) -> None:
        assets = {name: (section, asset) for spec in specs for section, name, asset in spec.assets()}
        kinds = {name: getattr(asset, "fuel", None) or section for name, (section, asset) in assets.items()}
        stems = {name: getattr(asset, "fuel", None) or _NUMBER.sub("", name) for name, (_, asset) in assets.items()}
        # Left out, the technology is the asset's name. Where that gives too many, its fuel, stem or kind stands in.
        for stand_ins in ({}, stems, kinds):
            self.of = {
                name: asset.technology or (section if section in BRANCHES else stand_ins.get(name, name))
                for name, (section, asset) in assets.items()
            }
            if len(set(self.of.values())) <= _MOST:
                break
        by_size = sorted(assets, key=lambda name: (assets[name][1].build is None, -assets[name][1].capacity))
        kept = set(itertools.islice(dict.fromkeys(self.of[name] for name in by_size), _MOST))
        self.of = {name: technology if technology in kept else OTHER for name, technology in self.of.items()}
        hints = {self.of[name]: kinds[name] for name in assets if self.of[name] != OTHER}
        self._looks = looks_for(hints, (kind.replace("renewables", "") for kind in hints.values()))
        self.names = [*hints, *[OTHER] * (len(hints) < len(set(self.of.values())))]

    def look(self, technology: str) -> Look:
        """An asset that is its own technology elsewhere has the look of its group here."""
        return self._looks.get(technology) or self._looks.get(self.of.get(technology, OTHER), GREY)
