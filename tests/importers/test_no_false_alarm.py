"""What the importers write draws none of the warnings that are meant for slips of the hand."""

import pytest

import gepcli
from gepcli.importers.matpower import read_matpower
from gepcli.importers.pypsa.convert import read_pypsa
from gepcli.importers.rts_gmlc import read_rts_gmlc
from gepcli.system.surprises import doubts, risks


@pytest.mark.parametrize(
    ("read", "source"),
    [
        (read_matpower, "pglib/pglib_opf_case24_ieee_rts.m"),
        (read_matpower, "pglib/pglib_opf_case118_ieee.m"),
        (read_pypsa, "pypsa-examples/ac-dc-meshed"),
        (read_rts_gmlc, "rts-gmlc"),
    ],
)
def test_an_imported_case_raises_no_alarm(shared, written, read, source):
    case = gepcli.load(written(read(shared / "data" / source)))
    # Lines that are built from nothing do tie the angles of their buses, in PyPSA as here.
    assert [warning for warning in (*doubts(case), *risks(case)) if "has no capacity" not in warning] == []
