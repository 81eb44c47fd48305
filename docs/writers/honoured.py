"""Which method supports which key, and why not, from the allow-list."""

from collections import defaultdict
from collections.abc import Iterator

from docs.writers.markdown import table
from gepcli.case.support import ALL, FEATURES, Feature

_IMPLIED = ("asset", "limits", "generators", "storage")
"""The sections that a key is listed without."""


def _keys() -> Iterator[tuple[str, str, Feature]]:
    """Topic, key and feature, but for the first topic, which all methods support."""
    for topic, features in list(FEATURES.items())[1:]:
        for feature in features:
            for key in [feature.keys] if feature.uses else feature.keys.split():
                section = key.partition(".")[0]
                if key != "limits" and not key.endswith("*"):
                    yield section.capitalize() if section in ("lines", "links") else topic, key, feature


def _listed(keys: list[str], implied: tuple[str, ...]) -> str:
    """None that is below another. One of three words or more is no key, but names a combination."""
    tops = [key for key in keys if not any(key.startswith(f"{other}.") for other in keys)]
    names = [key.partition(".")[2] or key if key.partition(".")[0] in implied else key for key in tops]
    return ", ".join(f"`{name}`" if name.count(" ") < 2 else name for name in dict.fromkeys(names))


def by_method() -> str:
    """The keys of one topic that the same methods support share a row."""
    rows: dict[tuple[str, tuple[bool, ...]], list[str]] = defaultdict(list)
    for topic, key, feature in _keys():
        rows[topic, tuple(method in feature.methods for method in ALL)].append(key)
    cells = (
        [topic, _listed(keys, (*_IMPLIED, "lines", "links")), *("yes" if each else "-" for each in supported)]
        for (topic, supported), keys in rows.items()
    )
    return table(["Topic", "Keys", *ALL], cells)


def reference() -> str:
    return f"""# Why a method rejects a key

<!-- Written by docs/generate.py from gepcli/case/support.py. Edit that, then run `make generated`. -->

[Methods](methods.md#the-keys-that-each-method-supports) has the whole table. `unit_size: null` stands for a candidate
of any size. `merge_buses: true` lets a method with no network take a case that has one.

{reasons()}
"""


def reasons() -> str:
    """Methods that refuse the same keys for the same reason share a row."""
    refused: dict[tuple[str, str], list[str]] = defaultdict(list)
    for method in ALL:
        for _, key, feature in _keys():
            if method not in feature.methods:
                refused[method, feature.why_not[method]].append(key)
    rows: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (method, reason), keys in refused.items():
        rows[_listed(keys, _IMPLIED), reason[0].upper() + reason[1:]].append(f"`{method}`")
    return table(["Method", "Rejects", "Why"], ([", ".join(methods), *row] for row, methods in rows.items()))
