"""The plain data in a MATLAB file. Nothing is run, so a statement that computes is refused, never skipped."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gepcli.errors import CaseError
from gepcli.importers.draft import refusal

_TOKEN = re.compile(
    r"""(?P<skip>[ \t\f\v]+|[%\#].*|\.\.\..*\n?)
      |(?P<number>(?<![\w.'"\])}])[-+]?(?:(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[Ii]nf|NaN|nan)
          (?=[\s,;\]}%\#]|\.\.\.|\Z))
      |(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)
      |(?P<text>(?<![\w.'"\])}])(?:'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*"))
      |(?P<mark>.|\n)""",
    re.VERBOSE | re.ASCII,
)
_ENDS = ("\n", ";", ",")
_CLOSERS = {"[": "]", "{": "}"}
_HARMLESS = ("end", "endfunction", "define_constants")
_REMEDY = "gep runs no code. Load the case in MATPOWER and write its plain numbers with savecase."


@dataclass(frozen=True, slots=True)
class Token:
    kind: str
    text: str
    line: int


@dataclass
class Value:
    """A matrix, with the line of each row. A number is one row of one; text and cell arrays have no rows."""

    line: int
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    text: str | None = None


def read_values(source: str, path: Path) -> dict[str, Value]:
    """Each field of the struct that the file returns, or each variable of a file that returns several."""
    return _Reader(source, path).values()


def _tokens(source: str) -> Iterator[Token]:
    lines, depth = re.split(r"\r\n?|\n", source), 0
    for at, text in enumerate(lines):
        depth += text.strip() in ("%{", "#{")
        if depth:
            lines[at] = "%"
            depth -= text.strip() in ("%}", "#}")
    line = 1
    for found in _TOKEN.finditer("\n".join(lines) + "\n"):
        if found.lastgroup != "skip":
            yield Token(found.lastgroup or "", found[0], line)
        line += found[0].endswith("\n")


class _Reader:
    def __init__(self, source: str, path: Path) -> None:
        self.tokens, self.path = _tokens(source), path
        self.last = Token("", "", 1)

    def take(self) -> Token:
        self.last = next(self.tokens, Token("", "", self.last.line))
        return self.last

    def computed(self, what: str) -> CaseError:
        return refusal(self.path, self.last.line, f"{what}. {_REMEDY}")

    def values(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        prefix, begun = "mpc.", False
        while (first := self.take()).kind and first.text != "return":
            if first.text in _ENDS or first.text in _HARMLESS:
                continue
            if first.text == "function":
                if begun:
                    break  # a local function, which nothing above has called
                prefix = self.signature()
            elif first.kind != "name" or self.take().text != "=":
                raise self.computed(f"the statement that starts with {first.text[:40]} is not a plain assignment")
            else:
                value = self.value(first.text)
                if self.take().text not in (*_ENDS, ""):
                    raise self.computed(f"{first.text} is computed, and not a plain value")
                if first.text.startswith(prefix):
                    values[first.text.removeprefix(prefix)] = value
                elif f"{first.text}." == prefix:
                    values.clear()
            begun = True
        return values

    def signature(self) -> str:
        """The start of the names that the function returns."""
        words = []
        while self.take().text not in ("\n", ";", ""):
            words.append(self.last.text)
        returned = [word for word in words[: words.index("=") if "=" in words else 0] if word not in "[],"]
        return "" if len(returned) > 1 else f"{returned[0] if returned else 'mpc'}."

    def value(self, name: str) -> Value:
        first = self.take()
        if first.kind == "number":
            return Value(first.line, [[_number(first.text)]], [first.line])
        if first.kind == "text":
            return Value(first.line, text=first.text[1:-1])
        if first.text not in _CLOSERS:
            raise self.computed(f"{name} is computed, and not a plain value")
        value, is_cell = Value(first.line, text="" if first.text == "{" else None), first.text == "{"
        starts, after_comma = True, False
        while (token := self.take()).text != _CLOSERS[first.text]:
            if not token.kind:
                raise refusal(self.path, first.line, f"{name} is never closed. Add the {_CLOSERS[first.text]}.")
            if token.text in ("\n", ";"):
                starts = True
            elif token.kind == "number" and not is_cell:
                if starts:
                    value.rows.append([])
                    value.lines.append(token.line)
                value.rows[-1].append(_number(token.text))
                starts = False
            elif token.text == "," and (is_cell or not (starts or after_comma)):
                pass
            elif not is_cell or token.text in ("{", "=", "("):
                raise self.computed(f"{name} holds {token.text[:40]} where a plain number should stand")
            after_comma = token.text == ","
        for row, line in zip(value.rows, value.lines, strict=True):
            if len(row) != len(value.rows[0]):
                problem = f"this row of {name} has {len(row)} values, but its first has {len(value.rows[0])}."
                raise refusal(self.path, line, f"{problem} Give all rows one length.")
        return value


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))
