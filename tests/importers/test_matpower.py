"""MATPOWER files, against published costs and a DC optimal power flow written with voltage angles."""

import random
import re

import numpy as np
import pytest
from scipy.optimize import linprog

import gepcli
from gepcli.errors import CaseError
from gepcli.importers.layout import CaseFiles
from gepcli.importers.matlab import read_values
from gepcli.importers.matpower import read_matpower
from tests.support import near, seeds

SMALL = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0;
  2 1 90 0 10;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
];
mpc.gencost = [
  2 0 0 2 20 7;
];
mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1;
];
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "case.m").write_text(text, encoding="utf-8", newline="")
        return read_matpower(tmp_path / "case.m")

    return read


def hourly(case):
    return gepcli.solve(case).objective / 8760


def random_matrices(seed, size=7):
    rng = np.random.default_rng(seed)
    between, pick = rng.uniform, rng.choice
    bus = [[10 * at + 3, 1, between(-20, 90), 0, pick([0, 4])] for at in range(size)]
    gen, cost, branch = [], [], []
    for at in range(14):
        least, most = [(0, 90), (15, 70), (-30, 40), (-25, 0), (-20, -5), (10, 10), (0, 0)][at % 7]
        gen.append([bus[rng.integers(size)][0], 0, 0, 0, 0, 1, 100, int(rng.random() < 0.85), most, least])
        outputs, slopes = np.array([-10, 12, 30, 50]), np.sort(between(5, 60, 4))
        points = np.column_stack([outputs, np.cumsum(slopes * np.diff(outputs, prepend=-20))]).ravel()
        polynomial = [2, 0, 0, 4, 0, between(0, 0.2), between(5, 50), between(0, 99), 0, 0, 0, 0]
        cost.append([1, 0, 0, 4, *points] if rng.random() < 0.4 else polynomial)
    for row in bus:
        gen.append([row[0], 0, 0, 0, 0, 1, 100, 1, 300, 0])
        cost.append([2, 0, 0, 2, between(100, 200), *[0] * 7])
    for at in range(11):
        ends = (at - 1, at) if at < size else rng.choice(size, 2, replace=False)
        x, angles = between(0.05, 0.3) if at != 9 else -0.02, [(-360, 360), (0, 0), (-3, 4)][rng.integers(3)]
        more = [pick([0, 40, 70]), 0, 0, pick([0, 0.95, 1.05]), pick([0, 0, -2]), int(at != 8), *angles]
        branch.append([bus[ends[0]][0], bus[ends[1]][0], 0.01, x, 0, *more])
    return {"bus": bus, "gen": gen, "gencost": cost, "branch": branch}


def by_angles(bus, gen, gencost, branch):
    """Columns: angles, outputs, costs. Each cost lies above its lines, or above 800 tangents."""
    place, unit = {row[0]: at for at, row in enumerate(bus)}, np.eye(len(bus) + 2 * len(gen))
    balance, demand = np.zeros((len(bus), len(unit))), np.array([row[2] + row[4] for row in bus], float)
    below, bounds = [], [(None, None)] * len(unit)
    for start, end, _, x, _, rating, _, _, tap, shift, status, low, high in branch:
        angle, b = unit[place[start]] - unit[place[end]], status * 100 / (x * (tap or 1))
        for at, sign in ((place[start], -1), (place[end], 1)):
            balance[at] += sign * b * angle
            demand[at] += sign * b * np.radians(shift)
            below += [(sign * b * angle, rating + sign * b * np.radians(shift))] if rating else []
        below += [(angle, np.radians(high)), (-angle, -np.radians(low))] if status and 0 < high < 360 else []
    for at, (row, (model, _, _, count, *data)) in enumerate(zip(gen, gencost, strict=True), len(bus)):
        balance[place[row[0]], at], bounds[at] = 1, (row[7] * row[9], row[7] * row[8])
        if model == 1:
            xs, ys = np.reshape(data, (-1, 2)).T
            slopes = np.diff(ys) / np.diff(xs)
        else:
            xs = np.linspace(row[9], row[8], 800 if count > 2 else 1)
            ys, slopes = np.polyval(data[:count], xs), np.polyval(np.polyder(data[:count]), xs)
        for x, y, slope in zip(xs, ys, slopes, strict=False):
            below.append((row[7] * slope * unit[at] - unit[at + len(gen)], row[7] * (slope * x - y)))
    rows, limits = zip(*below, strict=True)
    return linprog(unit[-len(gen) :].sum(axis=0), rows, limits, balance, demand, bounds).fun


@pytest.mark.parametrize("seed", seeds(3))
def test_a_random_case_costs_what_the_angle_form_does(seed, read, written):
    matrices = random_matrices(seed)
    text = "function mpc = random\nmpc.baseMVA = 100;\n" + "".join(
        f"mpc.{name} = [\n" + "".join(" ".join(repr(float(cell)) for cell in row) + ";\n" for row in rows) + "];\n"
        for name, rows in matrices.items()
    )
    assert not (draft := read(text)).changes
    assert hourly(written(draft)) == pytest.approx(by_angles(**matrices), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "cost"), [("5_pjm", 17_479.90), ("14_ieee", 2_051.53), ("24_ieee_rts", 61_001), ("118_ieee", 93_133)]
)
def test_pglib_cases_cost_what_is_published(name, cost, shared, written):
    draft = read_matpower(shared / f"data/pglib/pglib_opf_case{name}.m")
    assert hourly(written(draft)) == pytest.approx(cost, rel=2e-4)


def test_a_dc_line_loses_what_matpower_says(read, written):
    text = SMALL.replace("0 0 1;", "0 0 0;") + "mpc.dcline = [1 2 1 0 0 0 0 1 1 -50 150 0 0 0 0 8 0.1];"
    assert hourly(written(read(text))) == near((100 + 8) / 0.9 * 20 + 7)


def test_costs_that_are_not_convex_and_unknown_fields_are_named(read):
    draft = read(SMALL.replace("2 0 0 2 20 7", "1 0 0 3 0 0 100 900 200 1000") + "mpc.if.lims = [1 -5 5];")
    assert list(draft.changes.values()) == [["gen_1"], ["if.lims"]]


@pytest.mark.parametrize(
    "text",
    [
        SMALL.replace("\n", "\r\n"),
        SMALL.replace("mpc", "grid"),
        SMALL.replace("2 1 90 0 10;", "2, 1, ... so far\n 9.0d1, -0, +1e1 % 3 1 5 0 0"),
        SMALL + "%{\nmpc.baseMVA = 1;\nmpc.gen = [];\n%}\nmpc.bus_name = {'50% ];'; 'it''s }'};\nend\n",
        SMALL.replace("mpc = small", "[baseMVA, bus, gen, branch, areas, gencost] = small").replace("mpc.", ""),
    ],
)
def test_other_spellings_give_the_same_case(text, read):
    assert CaseFiles(read(text)).data == CaseFiles(read(SMALL)).data


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("90 0 10", "100 - 10 0 10", ":6: mpc.bus holds -"),
        ("90 0 10", "100-10 10", ":6: mpc.bus holds 1"),
        ("90 0 10", "90 0", ":6: this row of mpc.bus has 4 values"),
        ("90 0 10", "NaN 0 10", ":6: bus row 2 has PD nan"),
        ("  2 1 90", "  1 1 90", ":6: bus row 2 has BUS_I 1"),
        ("];\nmpc.gen =", "]';\nmpc.gen =", ":7: mpc.bus is computed"),
        ("mpc.gen =", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gen =", ":8: the statement .* savecase"),
        ("mpc.gen =", "system('echo');\nmpc.gen =", ":8: the statement .* runs no code"),
        ("200 0;", "200 300;", ":9: gen row 1 has PMIN 300"),
        ("2 20 7", "3 20 7", ":12: gencost row 1 has NCOST 3"),
        ("1 2 0 0.1", "1 9 0 0.1", ":15: branch row 1 has T_BUS 9"),
        ("0 0 1;\n];", "0 0 1;", ":14: mpc.branch is never closed"),
    ],
)
def test_bad_input_is_refused_with_its_line(old, new, message, read):
    with pytest.raises(CaseError, match=f"case.m{message}"):
        read(SMALL.replace(old, new))


@pytest.mark.parametrize("seed", seeds(4))
def test_damaged_files_are_refused_or_read_as_they_stand(seed, read, written):
    rng = random.Random(seed)
    pieces = [*"[]{};,'\"%-+.=()\n\t\0é 019e", "...", "Inf", "-Inf", "NaN", "1e308", "1e-320", "-1", "%{\n", "end"]
    for _ in range(150):
        words = re.split(r"(\s+)", SMALL)
        for at in rng.sample(range(len(words)), rng.randint(1, 2)):
            words[at] = rng.choice([rng.choice(pieces), words[at] + rng.choice(pieces), rng.choice(words), ""])
        text = "".join(words)
        try:
            written(read(text))
        except CaseError as error:
            assert "case.m" in str(error)
            continue
        if "%{" not in text:
            plain = re.sub(r"(%|\.\.\.).*", "", text)
            for name in ("bus", "gen", "branch"):
                cells = re.findall(rf"mpc\.{name}\s*=\s*\[([^\]]*)", plain)[-1].replace(",", " ").replace(";", " ")
                found = [cell for row in read_values(text, "")[name].rows for cell in row]
                np.testing.assert_array_equal(found, list(map(float, cells.split())))
