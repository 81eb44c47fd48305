"""The wheel, built from the sdist as an installer would, holds all that gep needs outside the checkout."""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import PathDistribution, packages_distributions
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import REPOSITORY

# What the script that an installer writes does with the entry point.
SCRIPT = "import importlib.metadata as m; m.distribution('gepcli').entry_points['gep'].load()()"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that the wheel is unpacked into."""
    folder = tmp_path_factory.mktemp("package")
    (sdist,) = SdistBuilder(str(REPOSITORY)).build(directory=str(folder), versions=["standard"])
    shutil.unpack_archive(sdist, folder / "source")
    (source,) = (folder / "source").iterdir()
    (wheel,) = WheelBuilder(str(source)).build(directory=str(folder), versions=["standard"])
    shutil.unpack_archive(wheel, folder / "site", "zip")
    return folder / "site"


@pytest.fixture(scope="module")
def requirements(site):
    (metadata,) = site.glob("*.dist-info")
    return [need for need in map(Requirement, PathDistribution(metadata).requires) if need.marker is None]


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


def imported_by(folder):
    nodes = [node for path in folder.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {module.partition(".")[0] for module in modules}


def test_the_wheel_holds_the_package_with_its_cases_and_schemas_and_nothing_else(site):
    cases = {Path("cases", path) for path in files_in(REPOSITORY / "cases") if path.parts[0] != "generate"}
    schemas = {Path("schemas", path) for path in files_in(REPOSITORY / "schemas")}
    assert files_in(site / "gepcli") == files_in(REPOSITORY / "gepcli") | cases | schemas
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["gepcli"]


def test_a_case_is_copied_and_planned_without_the_checkout(site, tmp_path):
    def gep(*arguments, **variables):
        # -S leaves out the .pth file that leads to the checkout.
        paths = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
        command, env = [sys.executable, "-S", "-c", SCRIPT, *arguments], os.environ | {"PYTHONPATH": paths} | variables
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    gep("new", "ieee-rts", "mine")
    gep("solve", "mine/case.yaml", "--method", "deterministic", "--set", "time.reduce.periods=2", "--out", "plan")
    assert {"plan.csv", "solution.nc", "report.html"} <= {path.name for path in (tmp_path / "plan").iterdir()}
    assert gep(_GEP_COMPLETE="complete_bash", COMP_WORDS="gep solve x --method bi", COMP_CWORD="4") == "bi-interval\n"


def test_every_dependency_has_a_lower_bound(requirements):
    assert len(requirements) > 10
    assert [need.name for need in requirements if ">=" not in {each.operator for each in need.specifier}] == []


def test_every_library_that_is_imported_is_a_dependency(site, requirements):
    # pydantic and distributed each pin the one version of these that they work with.
    declared = {canonicalize_name(need.name) for need in requirements} | {"pydantic-core", "dask"}
    providers = packages_distributions()
    libraries = imported_by(site / "gepcli") - sys.stdlib_module_names - {"gepcli"}
    assert "linopy" in libraries
    assert [name for name in libraries if declared.isdisjoint(map(canonicalize_name, providers[name]))] == []
