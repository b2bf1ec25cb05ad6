"""The cache of compiled code. Each run is a new process, on a copy of the package."""

import os
import platform
import shutil
import subprocess
import sys
import time

import pytest

from gpuaco.jit.portable import portable_cpu
from gpuaco.jit.store import KEPT_DAYS, prune
from tests.support import ROOT

# Half of a trail of 1000 evaporates. The function takes SHARE_BITS from another module.
EVAPORATE = """
import numpy as np
from gpuaco.ants.rule import Update
from gpuaco.ants.trails import evaporate
from gpuaco.jit.compilation import Compilation
trail, zeros = np.array([1000]), np.zeros(1, np.int64)
with Compilation(list, bool).active():
    evaporate(Update(1 << 15), trail, 0 * zeros, 0 * zeros)
print(trail[0])
"""
# The file must change in size, or Python keeps its bytecode when both fall in the same second.
EDIT = "SHARE_BITS = 16", "SHARE_BITS = 16 + 1"
READ_ONLY = """
import os, gpuaco.system.cache_folders as folders
is_writable, cache = folders.is_writable, os.environ["GPUACO_CACHE"]
folders.is_writable = lambda folder: str(folder) != cache and is_writable(folder)
"""
# A worker would have the true version, so this process must compile by itself.
OTHER_VERSION = "import sys, numba; numba.__version__ += '+1'; sys.executable = ''"
NO_LOCKS = """
import errno, fcntl
def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = flock
import sys; sys.executable = ''  # a worker would have locks
"""


def install(folder):
    shutil.copytree(ROOT / "gpuaco", folder / "gpuaco", copy_function=shutil.copy)
    return folder


def run(site, cache, before="", **variables):
    """The trail that is left, and all that the process said."""
    usual = {"GPUACO_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | usual | variables
    command = [sys.executable, "-c", before + EVAPORATE]
    done = subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return install(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def filled(site, tmp_path_factory):
    trail, said = run(site, folder := tmp_path_factory.mktemp("filled"))
    assert (trail, said.count("compiling")) == (500, 1)
    return folder


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "cache")


def test_another_environment_finds_the_code(cache, tmp_path):
    assert run(install(tmp_path / "elsewhere"), cache) == (500, "")


def test_only_an_edit_that_reaches_the_function_compiles_it_again(cache, tmp_path):
    site = install(tmp_path / "edited")
    with open(site / "gpuaco" / "checker.py", "a") as file:
        file.write("# edited\n")
    assert run(site, cache) == (500, "")
    rule = site / "gpuaco" / "ants" / "rule.py"
    rule.write_text(rule.read_text().replace(*EDIT))
    assert run(site, cache)[0] == 250


def test_an_upgrade_under_a_running_program_leaves_no_stale_code(tmp_path):
    upgrade = f"""
import pathlib, gpuaco.ants.trails
rule = pathlib.Path("gpuaco/ants/rule.py")
rule.write_text(rule.read_text().replace(*{EDIT}))
"""
    site, cache = install(tmp_path / "site"), tmp_path / "cache"
    assert (run(site, cache, upgrade)[0], run(site, cache)[0]) == (500, 250)


@pytest.mark.parametrize("other", [{"NUMBA_CPU_NAME": "generic"}, {"before": OTHER_VERSION}])
def test_other_cpus_and_versions_share_the_folder_but_not_the_code(site, cache, other):
    assert "compiling" in run(site, cache, **other)[1]
    assert len(list(cache.glob("*.code"))) == 2
    assert run(site, cache, **other) == run(site, cache) == (500, "")


def test_a_damaged_entry_is_compiled_again(site, cache):
    (entry,) = cache.glob("*.code")
    entry.write_bytes(entry.read_bytes()[:-100])
    trail, said = run(site, cache)
    assert (trail, "damaged" in said) == (500, True)
    assert run(site, cache) == (500, "")


def test_a_read_only_home_gets_a_private_temporary_folder(site, write, tmp_path):
    home = {"HOME": str(write("", "file")), "XDG_CACHE_HOME": "", "TMPDIR": str(tmp_path)}
    private = tmp_path / f"gpuaco-{os.getuid()}"
    assert f"compiled code goes to {private}" in run(site, "", **home)[1]
    assert run(site, "", **home) == (500, "")
    private.chmod(0o777)  # now anyone could have put code there
    trail, said = run(site, "", **home)
    assert (trail, "every run compiles" in said) == (500, True)


def test_a_read_only_cache_is_still_read(site, cache, tmp_path):
    assert run(site, cache, READ_ONLY, TMPDIR=str(tmp_path)) == (500, "")


def test_a_file_system_without_locks(site, tmp_path):
    assert run(site, tmp_path, NO_LOCKS)[0] == 500
    assert run(site, tmp_path, NO_LOCKS) == (500, "")
    assert not list(tmp_path.glob("*.lock"))


def make_old(*paths):
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        os.utime(path, (then := time.time() - (KEPT_DAYS + 1) * 86_400, then))


def test_compiling_prunes_what_is_ours_and_long_unused(site, tmp_path):
    ours = [f"search.f-{24 * 'a'}.code", ".gpuaco-1.tmp"]
    make_old(*(tmp_path / name for name in [*ours, "notes.code", "plans/a.sol"]))
    run(site, tmp_path)
    left = {path.name.split("-")[0] for path in tmp_path.iterdir()}
    assert left == {"ants.trails.evaporate", "notes.code", "plans"}


def test_use_keeps_an_entry_from_being_pruned(site, cache):
    make_old(*cache.iterdir())
    run(site, cache)
    prune(cache)
    assert sorted(path.suffix for path in cache.iterdir()) == [".code"]


COMPILE = """
import sys, numpy as np, gpuaco.algorithms.warm_up as warm_up
from functools import partial
from gpuaco.ants.rule import Update
from gpuaco.cli.main import run
from gpuaco.jit.cache import load_or_compile
from numba import typeof
types = typeof(Update(0)), *[typeof(np.zeros(1, np.int64))] * 3
warm_up.every_job = lambda: [partial(load_or_compile, "gpuaco.ants.trails", sys.argv[1], types)]
sys.exit(run(["compile", *sys.argv[2:]]))
"""
needs_portable_code = pytest.mark.skipif(not portable_cpu(), reason="this CPU is too old for it")


def compile_one(site, cache, *options, function="evaporate"):
    """Run `gpuaco compile` as if there were no other function."""
    command = [sys.executable, "-c", COMPILE, function, *options]
    environment = os.environ | {"GPUACO_CACHE": str(cache)}
    return subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def portable(site, tmp_path_factory):
    done = compile_one(site, folder := tmp_path_factory.mktemp("portable"), "--portable")
    assert (done.returncode, done.stdout) == (0, f"Portable code is in {folder}\n")
    return folder


@needs_portable_code
def test_portable_code_serves_other_cpus_until_they_compile_their_own(site, portable, tmp_path):
    cache = shutil.copytree(portable, tmp_path / "cache")
    assert run(site, cache) == run(site, cache, NUMBA_CPU_NAME="generic") == (500, "")
    assert compile_one(site, cache).returncode == 0
    assert len(list(cache.glob("*.code"))) == 2


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has older levels")
def test_an_old_cpu_never_loads_portable_code(site, portable, tmp_path):
    cache = shutil.copytree(portable, tmp_path / "cache")
    assert "compiling" in run(site, cache, NUMBA_ENABLE_AVX="0")[1]


@needs_portable_code
def test_a_wheels_code_is_used_unless_versions_differ(portable, tmp_path):
    site, cache = install(tmp_path / "site"), tmp_path / "cache"
    shutil.copytree(portable, site / "gpuaco" / "compiled")
    assert run(site, cache) == (500, "")
    trail, said = run(site, cache, OTHER_VERSION)
    assert (trail, "compiling" in said) == (500, True)


def test_the_command_fails_where_its_work_would_be_lost(site, write, tmp_path):
    failed = compile_one(site, tmp_path, function="missing")
    assert (failed.returncode, "has no attribute 'missing'" in failed.stderr) == (2, True)
    failed = compile_one(site, write("", "file") / "cache")
    assert (failed.returncode, "not writable" in failed.stderr) == (2, True)
