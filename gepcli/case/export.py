"""Write a case so that it stands alone."""

from pathlib import Path
from typing import Any

import numpy as np

from gepcli.case.case import Case
from gepcli.case.reading import strict_yaml
from gepcli.case.series import Floats

CASE_FILE = "case.yaml"
SERIES_FILE = "series.csv"
_LONGEST_INLINE = 48


def write_case(case: Case, folder: Path) -> None:
    """Write the case after `extends` and overrides, with its long series in one table beside it."""
    columns: dict[bytes, tuple[str, Floats]] = {}

    def reference(values: Floats) -> Any:
        if len(values) <= _LONGEST_INLINE:
            return values.tolist()
        name, _ = columns.setdefault(values.tobytes(), (f"series_{len(columns) + 1}", values))
        return {"file": SERIES_FILE, "column": name}

    (folder / CASE_FILE).write_text(strict_yaml.dump(case.with_series(reference)), encoding="utf-8")
    if columns:
        with (folder / SERIES_FILE).open("w", encoding="utf-8", newline="") as file:
            file.write(",".join(name for name, _ in columns.values()) + "\n")
            for row in np.stack([values for _, values in columns.values()], axis=1):
                file.write(",".join(map(repr, row.tolist())) + "\n")
