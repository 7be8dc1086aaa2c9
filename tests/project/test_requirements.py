"""What pip is told to install, here and on machines that the tests do not run on."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.version import Version

CHECKOUT = Path(__file__).parents[2]
NEEDS = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
PINS = [x for x in (CHECKOUT / "constraints.txt").read_text("utf-8").splitlines() if "==" in x]
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}


def allowed(lines, name, machine=None):
    named = (each for each in map(Requirement, lines) if each.name == name)
    holding = (each for each in named if not each.marker or each.marker.evaluate(machine))
    return SpecifierSet(",".join(str(each.specifier) for each in holding))


def pinned(name, machine=None):
    (pin,) = allowed(PINS, name, machine)
    assert pin.version in allowed(NEEDS, name, machine)
    return Version(pin.version)


@pytest.mark.parametrize("name", ["celery", "kombu"])
def test_a_library_whose_internals_we_use_stays_within_its_tested_major_version(name):
    assert f"{pinned(name).major + 1}.0" not in allowed(NEEDS, name)


def test_numba_stays_within_its_tested_minor_version():
    assert f"0.{pinned('numba').minor + 1}" not in allowed(NEEDS, "numba")


def test_an_intel_mac_gets_a_numba_that_has_a_wheel():
    """The last is 0.62, which needs llvmlite 0.45 and a NumPy before 2.4."""
    assert "0.63" not in allowed(NEEDS, "numba", INTEL_MAC)
    assert pinned("numba", INTEL_MAC).release[:2] == (0, 62)
    assert pinned("llvmlite", INTEL_MAC).release[:2] == (0, 45)
    assert pinned("numpy", INTEL_MAC) < Version("2.4")
