"""Replace a file whole, or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def drafting(path: Path, name: str | None = None) -> Iterator[Path]:
    """Yield a hidden file beside `path` to write, which then takes its place. An error leaves no draft behind."""
    draft = path.with_name(name or f".{path.name[:200]}.{secrets.token_hex(4)}.draft")
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
