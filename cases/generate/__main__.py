"""Rewrite the series of the bundled cases."""

from pathlib import Path

from cases.generate.tables import TABLES

for name, make in TABLES.items():
    path = Path(__file__).resolve().parents[1] / name
    make().to_csv(path, index=False, float_format="%.7g", lineterminator="\n")
    print(f"Wrote {path}")
