"""Technologies can be told apart, by colour-blind readers too."""

import itertools

import numpy as np
import pytest

import gepcli
from gepcli.report.colours import OTHER, Technologies, looks_for

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(XYZ @ (vision @ linear).clip(0, 1) / XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def technologies(write_case, generators):
    case = {"loads": {"town": {"demand": 1}}, "generators": generators, "fuels": {"peat": {}}}
    return Technologies([gepcli.load(write_case(case)).spec])


@pytest.mark.parametrize("vision", VISION)
def test_any_two_looks_differ_in_pattern_or_clearly_in_colour(vision):
    names = [f"kind {number}" for number in range(20)]
    pairs = [(a, b) for a, b in itertools.combinations(looks_for(names, names).values(), 2) if a.pattern == b.pattern]
    assert min(np.linalg.norm(lab(a.colour, VISION[vision]) - lab(b.colour, VISION[vision])) for a, b in pairs) > 10


def test_a_familiar_technology_has_its_colour_whatever_else_the_case_holds():
    alone, names = looks_for(["wind"], ["wind"]), ["aaa", "offshore_wind", "gas", "wind"]
    among = looks_for(names, names)
    assert among["wind"] == alone["wind"] != among["offshore_wind"]
    assert among["offshore_wind"].colour == among["wind"].colour != among["aaa"].colour


def test_many_assets_with_no_technology_are_grouped_by_fuel(write_case):
    units = {f"unit {number}": {"capacity": 1, "fuel": "peat", "heat_rate": 1} for number in range(30)}
    assert technologies(write_case, units | {"new": {"technology": "tidal", "build": {}}}).names == ["peat", "tidal"]


def test_of_too_many_technologies_the_smallest_that_exist_are_shown_as_one(write_case):
    units = {f"unit {number}": {"capacity": number + 1, "technology": f"kind {number}"} for number in range(22)}
    found = technologies(write_case, units | {"new": {"build": {}}})
    assert [name for name, own in found.of.items() if own == OTHER] == ["unit 0", "unit 1", "unit 2"]
    assert len({found.look(name) for name in found.names}) == len(found.names) == 21


def test_many_numbered_assets_are_grouped_by_their_stem(write_case):
    units = {f"{kind}-{zone}": {"capacity": 1} for kind in ("coal", "new-ct") for zone in range(11)}
    assert technologies(write_case, units).names == ["coal", "new-ct"]
