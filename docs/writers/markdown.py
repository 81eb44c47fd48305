"""Tables, and the marked parts of a page that is otherwise written by hand."""

import re
from collections.abc import Callable, Iterable, Mapping

_PART = re.compile(r"(<!-- make generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|").replace("*", r"\*") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def filled(page: str, parts: Mapping[str, Callable[[], str]]) -> str:
    if (marked := [found[2] for found in _PART.finditer(page)]) != list(parts):
        raise ValueError(f"The page marks {marked}, but should mark {list(parts)}.")
    return _PART.sub(lambda found: f"{found[1]}{parts[found[2]]()}\n{found[3]}", page)
