"""Read a user's file as text."""

import codecs
from pathlib import Path

from gepcli.errors import CaseError, Fault, Place


def read_text(path: Path, named_at: Place) -> str:
    try:
        if path.exists() and not path.is_file():
            remedy = f"Did you mean {path / 'case.yaml'}?" if (path / "case.yaml").is_file() else "Name a file."
            raise CaseError([Fault(named_at, f"{path} is not a file. {remedy}")])
        raw = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise CaseError([Fault(named_at, f"cannot read {path}: {reason.lower()}. Check the path.")]) from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    else:
        if "\0" not in text:
            return text
        line = text.count("\n", 0, text.index("\0")) + 1
    raise CaseError([Fault(Place(str(path), line), "this is not UTF-8 text. Save the file as UTF-8.")])
