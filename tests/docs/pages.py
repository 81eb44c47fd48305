"""The pages of the manual, and their fenced blocks."""

import re
import shlex
from dataclasses import dataclass
from textwrap import dedent

import pytest

from tests.support import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(REPOSITORY).as_posix())
_FENCED = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    marks: dict[str, str]
    text: str

    def commands(self):
        """The words of each command, without comments or redirection."""
        for line in self.text.replace("\\\n", " ").splitlines():
            for command in line.split(" && "):
                if words := shlex.split(command, comments=True):
                    yield words[: words.index(">")] if ">" in words else words


def blocks(text):
    for found in _FENCED.finditer(text):
        language, *marks = found[1].split() or ["sh" if re.search(r"^ *gep ", found[2], re.MULTILINE) else "text"]
        line = text.count("\n", 0, found.start()) + 1
        yield Block(line, language, dict(mark.partition("=")[::2] for mark in marks), dedent(found[2]))


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))
