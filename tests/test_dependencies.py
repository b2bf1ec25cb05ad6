"""A release of another package must not break a fresh install."""

import tomllib

from packaging.requirements import Requirement
from packaging.version import Version

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PRIVATE_NAMES_USED = {("", "numba"), ("test", "cupy-cuda13x")}


def test_a_package_that_may_change_under_us_has_an_upper_bound():
    groups = {"": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
    unbounded = []
    for extra, texts in groups.items():
        for wanted in map(Requirement, texts):
            bounds = {each.operator: each.version for each in wanted.specifier}
            is_young = Version(bounds.get(">=", "1")).major == 0
            if (is_young or (extra, wanted.name) in PRIVATE_NAMES_USED) and "<" not in bounds:
                unbounded.append(wanted.name)
    assert unbounded == []
