"""A workbook as plain values."""

import openpyxl
import pytest


def sheets_of(path):
    """By sheet, and then by (future,) item: the row's figures by their headings."""
    found = {}
    for sheet in openpyxl.load_workbook(path):
        header, *rows = sheet.iter_rows(values_only=True)
        texts = header.index("Unit") if "Unit" in header else 1
        for row in rows:
            if any(cell is not None for cell in row[1:]):
                own = found.setdefault(sheet.title, {})
                own.setdefault(
                    row[0] if texts == 1 else row[:texts], dict(zip(header[texts:], row[texts:], strict=True))
                )
    return found


def assert_adds_up(result, path):
    """To `summary.json`; with futures, as the mean over them."""
    sheets, metrics = sheets_of(path), result.summary["metrics"]
    shares = {name: row["Probability"] for name, row in sheets.get("Futures", {}).items()}

    def total(sheet, item):
        rows = [(share, sheets[sheet][name, item]) for name, share in shares.items()] or [(1, sheets[sheet][item])]
        return pytest.approx(sum(share * list(row.values())[-1] for share, row in rows), rel=1e-7, abs=1e-4)

    assert metrics.get("expected_cost" if shares else None, result.objective) == total("Costs", "Total")
    assert metrics["co2"] == total("Emissions", "Total CO2")
    assert metrics["demand_mwh"] == total("Energy", "Demand")
    if not shares:
        assert metrics["levelised_cost"] == total("Costs", "Cost per MWh of demand")
        assert result.plan["new_mw"].sum() == total("Builds", "Total built")
        generation = metrics["generation_mwh"]
        assert generation == total("Energy", "Generation") or "spill" in result.solution
    spec = result._case.spec
    loses = any(link.efficiency != 1 for link in spec.links.values()) or "demand_fall" in result.solution
    assert loses or "Losses" not in sheets["Energy"]
