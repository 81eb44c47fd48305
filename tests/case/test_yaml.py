"""Strict YAML: what a scalar means, and what is refused."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gepcli.case.reading import strict_yaml
from gepcli.errors import CaseError, Place


def parse(text):
    faults = []
    node = strict_yaml.parse(text, lambda line: Place("case.yaml", line), faults)
    if faults:
        raise CaseError(faults)
    return node.plain()


@pytest.mark.parametrize(
    ("text", "value"),
    {"1e6": 1e6, "1.5E3": 1500, "1e-3": 0.001, "-.5": -0.5, "08": 8, "010": 10, "1_000": 1000, "+2.": 2}.items(),
)
def test_a_number_is_decimal(text, value):
    assert parse(f"a: {text}") == {"a": value}


@pytest.mark.parametrize("text", ["NO", "on", "yes", "1:30", "2030-13-45", "0x10", ".inf", ".nan", "1_0", "1,5"])
def test_other_scalars_of_yaml_1_1_are_text(text):
    assert parse(f"{text}: {text}") == {text: text}


def test_quotes_make_text():
    assert parse("[true, 'true', null, \"null\", '1', !!str 1]") == [True, "true", None, "null", "1", "1"]


def test_a_merge_yields_to_own_keys_and_then_to_the_first_source():
    merged = parse("a: &a {x: 1, y: 1}\nb: &b {x: 2, z: 2}\nc: {y: 3, <<: [*a, *b]}")["c"]
    assert merged == {"x": 1, "y": 3, "z": 2}


def test_a_list_needs_no_spaces():
    assert parse("[100,200,0,50, 001,002]") == [100, 200, 0, 50, 1, 2]


LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9))
REFUSED = {
    "repeated key": ("a: 1\nb: 2\na: 3", 3, "given twice (first on line 1)"),
    "tab": ("a:\n\tb: 1", 2, "spaces, not tabs"),
    "open bracket": ("a: [1, 2\nb: 3", 2, "from line 1"),
    "two documents": ("a: 1\n---\nb: 2", 2, "second YAML document"),
    "tag": ("a: 1\nb: !!python/tuple [1]", 2, "has no meaning here"),
    "undefined alias": ("a: *b", 1, "Define &b"),
    "cyclic alias": ("a: &a [*a]", 1, "refers to nothing complete"),
    "exploding aliases": (LAUGHS, 8, "aliases expand"),
    "deep nesting": ("a: " + "[" * 50 + "]" * 50, 1, "nested more than"),
    "nesting beyond the recursion limit": ("a: " + "[" * 2000 + "]" * 2000, 1, "brackets"),
    "list as key": ("[a]: 1", 1, "key must be plain text"),
    "merge of a number": ("a: {<<: 1}", 1, "merges mappings only"),
    "control character": ("a: é\nb: \x07", 2, "control character"),
    "no-break space": ("a:\xa01\nb: 2", 2, "Line 1 holds a no-break space"),
    "thousands in a list": ("a: 1\nb: [950, 1,050]", 2, "1,050 would be two values"),
}


@pytest.mark.parametrize(("text", "line", "words"), REFUSED.values(), ids=REFUSED)
def test_bad_yaml_is_refused_with_its_line(text, line, words):
    with pytest.raises(CaseError) as error:
        parse(text)
    (fault,) = error.value.faults
    assert str(fault).startswith(f"case.yaml:{line}: ")
    assert words in fault.message


texts = st.text(max_size=12) | st.sampled_from(["1e6", "010", "1_000", "-.5", "NO", "null", "~", "True", "<<", ""])
scalars = texts | st.booleans() | st.integers(-(10**15), 10**15) | st.floats(allow_nan=False, allow_infinity=False)
values = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(texts, inner), max_leaves=8)


@settings(max_examples=80)
@example({"a": "\x85", "b\n": "two\nlines"})
@given(st.dictionaries(texts, values, max_size=4))
def test_what_is_dumped_reads_back_the_same_again_and_again(data):
    text = strict_yaml.dump(data)
    assert parse(text) == data
    assert strict_yaml.dump(parse(text)) == text
