"""Networks that PyPSA exports, against PyPSA's own optimum."""

import numpy as np
import pytest

import gepcli
from gepcli.errors import CaseError
from gepcli.importers.pypsa.convert import read_pypsa
from gepcli.importers.pypsa.standard_types import LINE_FIGURES, LINE_TYPES, TRANSFORMER_FIGURES, TRANSFORMER_TYPES
from tests.support import near, seeds

pypsa = pytest.importorskip("pypsa")
networks = pytest.importorskip("tests.importers.networks")
pytestmark = pytest.mark.filterwarnings("ignore")


def exported(n, folder, *, netcdf=False):
    path = folder / ("network.nc" if netcdf else "network")
    (n.export_to_netcdf if netcdf else n.export_to_csv_folder)(path)
    return path


def tables(folder, **texts):
    """A CSV folder with one bus, one load and one generator, but for the tables given."""
    texts = {
        "buses": "name\na\n",
        "snapshots": ",snapshot,objective,stores,generators\n0,x,1,1,1\n1,y,1,1,1\n",
        "loads": "name,bus,p_set\ntown,a,10\n",
        "generators": "name,bus,p_nom,marginal_cost\ngas,a,50,3\n",
    } | texts
    (folder := folder / "network").mkdir()
    for name, text in texts.items():
        (folder / f"{name.replace('__', '-')}.csv").write_text(text, encoding="utf-8")
    return folder


@pytest.mark.parametrize("seed", seeds(3))
def test_a_random_network_costs_what_it_does_in_pypsa(seed, tmp_path, written):
    n = networks.random_network(seed)
    draft = read_pypsa(exported(n, tmp_path, netcdf=seed % 2 == 0))
    assert not draft.changes
    assert gepcli.solve(written(draft)).objective == near(networks.optimum(n))


@pytest.mark.parametrize("name", ["ac-dc-meshed", "ac-dc-meshed.nc"])
def test_the_meshed_example_costs_its_objective_and_constant(name, shared, written):
    draft = read_pypsa(shared / "data/pypsa-examples" / name)
    assert gepcli.solve(written(draft)).objective == near(18_441_021)


def test_the_standard_types_are_those_of_pypsa():
    n = pypsa.Network()
    for ours, theirs, figures in (
        (LINE_TYPES, n.line_types, LINE_FIGURES),
        (TRANSFORMER_TYPES, n.transformer_types, TRANSFORMER_FIGURES),
    ):
        assert np.allclose(list(ours.values()), theirs.loc[list(ours), list(figures)].astype(float))


def test_snapshots_count_even_where_nothing_varies(tmp_path, written):
    assert gepcli.solve(written(read_pypsa(tables(tmp_path)))).objective == near(2 * 10 * 3)


def test_whole_modules_and_lines_with_no_reactance(tmp_path, written):
    folder = tables(
        tmp_path,
        buses="name\na\nb\n",
        generators="name,bus,p_nom_extendable,p_nom_mod,capital_cost\ngas,b,True,4,100\n",
        lines="name,bus0,bus1,s_nom\none,a,b,1\ntwo,a,b,9\n",
    )
    assert gepcli.solve(written(read_pypsa(folder))).objective == near(12 * 100)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"generators": "name,bus,p_nom_extendable,committable\ngas,a,True,True\n"}, "generators.gas"),
        ({"generators__ramp_limit_up": ",gas\n0,0.1\n1,0.2\n"}, "generators.gas"),
        ({"generators__marginal_cost__pw": "name,gas\n"}, "generators-marginal_cost-pw"),
        ({"generators__p_max_pu": ",gone\n0,1\n1,1\n"}, "gone"),
        ({"storage_units": "name,bus,p_nom,inflow,spill_cost\ndam,a,5,1,2\n"}, "storage_units.dam"),
        ({"stores": "name,bus,e_nom,e_min_pu\nair,a,5,-1\n"}, "stores.air"),
        ({"processes": "name,bus0\nkiln,a\n"}, "processes.kiln"),
        ({"global_constraints": "name,type,sense\nown,mine,<=\n"}, "global_constraints.own"),
    ],
)
def test_what_changes_the_optimum_is_named_in_the_case(given, named, tmp_path, written):
    draft = read_pypsa(tables(tmp_path, **given))
    assert [named] in draft.changes.values()
    assert named in written(draft).read_text().split("WARNING")[1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"loads": "name,bus\ntown,b\n"}, "loads.csv:2: loads.town has bus b"),
        ({"loads": "name,bus,p_set\ntown,a,1\ntown,a,2\n"}, "loads.csv:2: loads.town is given twice"),
        ({"loads": 'name,bus,p_set\ntown,a,"1,5"\n'}, "loads.csv:2: p_set holds 1,5"),
        ({"loads__p_set": ",town\n0,1\n1,\n"}, "loads-p_set.csv:3: loads.town has no finite p_set"),
        ({"loads__p_set": ",town\n0,1\n"}, "has 1 rows, but there are 2 snapshots"),
        ({"loads__p_set": ",town\n1,5\n0,1\n"}, "not in the order of snapshots.csv"),
        ({"scenarios": "scenario,weight\ndry,1\n"}, "scenarios"),
        ({"buses": "name\na\nb\n", "lines": "name,bus0,bus1,type\nl,a,b,rope\n"}, "lines.csv:2: lines.l has the type"),
        ({"generators": "name,bus,p_nom\ngas,a,-5\n"}, "generators.gas.capacity is -5"),
    ],
)
def test_bad_input_is_refused_where_it_stands(given, message, tmp_path, written):
    with pytest.raises(CaseError, match=message):
        written(read_pypsa(tables(tmp_path, **given)))
    assert not list(tmp_path.glob("imported*"))


def test_a_file_that_is_not_netcdf_is_refused(tmp_path):
    (tmp_path / "network.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(99))
    with pytest.raises(CaseError, match="not a network in NetCDF"):
        read_pypsa(tmp_path / "network.nc")
