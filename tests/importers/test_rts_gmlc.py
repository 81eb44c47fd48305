"""The RTS-GMLC import, against sums taken straight from its files."""

import pandas as pd
import pytest

import gepcli
from gepcli.errors import CaseError
from gepcli.importers.rts_gmlc import read_rts_gmlc
from tests.support import near


def test_the_case_holds_the_published_system(shared, written):
    source = shared / "data/rts-gmlc"
    draft = read_rts_gmlc(source)
    case = gepcli.load(written(draft))
    spec, series = case.spec, source / "timeseries_data_files"
    load = pd.read_csv(series / "Load/DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]].sum(axis=1)
    assert sum(case.series["loads", name, "demand"] for name in spec.loads) == near(load.to_numpy())
    wind = pd.read_csv(series / "WIND/DAY_AHEAD_wind.csv")["303_WIND_1"]
    assert 847 * case.series["renewables", "303_WIND_1", "availability"] == near(wind.to_numpy())
    assert (len(spec.lines), len(spec.generators), spec.time.reduce.periods) == (120, 73, 12)
    turbine = spec.generators["101_CT_1"]
    assert turbine.heat_rate == near(0.4 * 13.114 + 0.2 * (9.456 + 9.476 + 10.352))
    assert (turbine.forced_outage_rate, turbine.repair_hours, spec.fuels[turbine.fuel].price) == (0.1, 50, 10.3494)
    assert not spec.renewables["122_HYDRO_1"].curtailable
    assert (turbine.min_output, turbine.commitment.min_up_hours) == (8 / 20, 1)
    assert turbine.commitment.start_cost == near(5 * 10.3494)
    assert [len(buses) for buses in spec.zones.values()] == [24, 24, 25]
    assert spec.reserves.up.of_demand == 0.03


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(CaseError, match="no SourceData"):
        read_rts_gmlc(tmp_path)
