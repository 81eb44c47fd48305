"""The keys of the schema, and the pair of cases that tries each of them."""

from typing import get_args

from gepcli.case.schema.case import KINDS, Spec
from gepcli.case.schema.values import Growth, Keys, Paths, Scaled, Source
from gepcli.case.support import ALL, feature_of
from tests.keys.examples import ENTRIES, EXAMPLES, MISPLACED, Example


def _mappings(annotation):
    """The forms of a series or a yearly value are values, and have no keys of their own."""
    if isinstance(annotation, type) and issubclass(annotation, Keys):
        return [] if issubclass(annotation, Source | Growth | Paths | Scaled) else [annotation]
    return [mapping for argument in get_args(annotation) for mapping in _mappings(argument)]


def every_key(keys=Spec, above=""):
    """Dotted, and without the names of entries."""
    for name, field in keys.model_fields.items():
        yield (key := above + (field.alias or name))
        for mapping in _mappings(field.annotation):
            yield from every_key(mapping, f"{key}.")


KEYS = list(dict.fromkeys(every_key()))
LEAVES = [key for key in KEYS if not any(other.startswith(f"{key}.") for other in KEYS)]


def binds(key, method):
    return method in feature_of(key).methods and method not in feature_of(key).descriptive


def example_name(key):
    section, _, rest = key.partition(".")
    return f"asset.{rest}" if key not in EXAMPLES and section in KINDS else key


def settings_of(key):
    """What `BASE` gets in any case, and what it then gets to try the key."""
    example = EXAMPLES[example_name(key)]
    example = example if isinstance(example, Example) else Example(example)
    section, _, rest = key.partition(".")
    if section not in ENTRIES:
        return example.beside, {key: example.value}
    name, entry = ENTRIES[section]
    beside = {key.replace("asset.", f"{section}.{name}."): value for key, value in example.beside.items()}
    return entry | beside, {f"{section}.{name}.{rest.replace('days_ahead.', 'days_ahead.2.')}": example.value}


BINDING = [key for key in LEAVES if any(binds(key, method) for method in ALL)]
TRIED = [key for key in BINDING if example_name(key) in EXAMPLES and not key.startswith(MISPLACED)]
