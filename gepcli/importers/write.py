"""Write a draft to a folder: whole or not at all, and only if it reads back as it was meant."""

import tempfile
from pathlib import Path
from typing import Any

from gepcli.case.case import Case, load_case
from gepcli.case.export import CASE_FILE
from gepcli.case.schema.case import SECTIONS
from gepcli.case.tree import Node, spelling
from gepcli.drafts import add_files
from gepcli.errors import CaseError, Fault, GepError, Place
from gepcli.importers.draft import Draft
from gepcli.importers.layout import CaseFiles
from gepcli.system.build import full_system


def write_draft(draft: Draft, folder: Path) -> None:
    layout = CaseFiles(draft)
    try:
        files = layout.files()
        read = _read_back(files).source
        if garbled := [part for part in SECTIONS if not _same(read.child(part), layout.data.get(part))]:
            _read_back(files := layout.files(inline=garbled))
        add_files(folder, {name: text.encode() for name, text in files.items()})
    except CaseError as error:
        problems = (f"as a case, {fault.message} Mend it in the source." for fault in error.faults)
        raise CaseError(Fault(Place(str(draft.source)), problem) for problem in problems) from None
    except OSError as error:
        raise GepError(f"{folder} cannot be written ({error}). Give another folder.") from error


def _read_back(files: dict[str, str]) -> Case:
    with tempfile.TemporaryDirectory() as trial:
        for name, text in files.items():
            Path(trial, name).write_text(text, encoding="utf-8")
        case = load_case(Path(trial, CASE_FILE), {}, lambda spec: ())
    full_system(case)
    return case


def _same(read: Node | None, meant: Any) -> bool:
    if read is None:
        return meant is None
    if isinstance(meant, dict):
        found = read.value
        return (
            isinstance(found, dict) and found.keys() == meant.keys() and all(_same(found[k], meant[k]) for k in meant)
        )
    return bool(spelling(read.value) == meant if isinstance(meant, str) else read.plain() == meant)
