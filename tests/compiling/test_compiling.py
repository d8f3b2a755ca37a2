"""The disk cache, the checked mode, and Numba's off switch."""

import errno
import importlib
import inspect
import os
import pkgutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest
from numba import config, njit
from numba.core import caching
from numba.extending import is_jitted

import sknetclust
from sknetclust import GAMer
from sknetclust.compiling import ahead, disk_cache
from sknetclust.mining.stopwatch import Stopwatch
from sknetclust.plugins.gamer import twofold_quality

pytestmark = pytest.mark.slow


ROOT = Path(sknetclust.__file__).parents[1]
KERNEL = """
from sknetclust.compiling.jit import kernel
from .helpers import shifted

@kernel
def answer(value):
    return shifted(value)

def scaled_by(factor):
    return kernel(lambda value: factor * value)
"""
HELPER = """
from sknetclust.compiling.jit import inner

@inner
def shifted(value):
    return value + %s
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "toy"
    folder.mkdir()
    (folder / "kernels.py").write_text(KERNEL)
    (folder / "helpers.py").write_text(HELPER % 1)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(disk_cache, "unkept", set())
    return folder


def kernels_anew():
    for name in "toy", "toy.kernels", "toy.helpers":
        sys.modules.pop(name, None)
    disk_cache._read.cache_clear()
    disk_cache.fingerprint.cache_clear()
    return importlib.import_module("toy.kernels")


def answer_anew():
    """The toy kernel's result as a new process would get it, and whether it came from the disk."""
    answer = kernels_anew().answer
    return answer(1), bool(answer.stats.cache_hits)


def entries():
    return list(Path(sys.modules["toy.kernels"].answer.stats.cache_path).glob("*.*"))


def run_python(code, *arguments, path="", **variables):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(path)]), **variables}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_a_change_to_a_called_file_replaces_the_entry(package):
    assert [answer_anew(), answer_anew()] == [(2, False), (2, True)]
    (package / "helpers.py").write_text(HELPER % 7)
    assert [answer_anew(), answer_anew()] == [(8, False), (8, True)]
    assert len(entries()) == 1


def test_all_that_a_kernel_can_call_is_in_its_fingerprint():
    n_calls = 0
    for found in pkgutil.walk_packages(sknetclust.__path__, "sknetclust."):
        if found.name.split(".")[1] not in ("compiling", "mining", "plugins", "io", "graph"):
            continue
        module = importlib.import_module(found.name)
        own = [each.py_func for each in vars(module).values() if is_jitted(each)]
        for function in own:
            watched = disk_cache.sources_of(function.__code__.co_filename)
            for name in function.__code__.co_names:
                used = function.__globals__.get(name)
                used = getattr(used, "py_func", getattr(used, "__wrapped__", used))
                if inspect.isfunction(used) or inspect.ismodule(used):
                    source = (
                        Path(inspect.getfile(used))
                        if hasattr(used, "__file__") or callable(used)
                        else Path()
                    )
                    if ROOT / "sknetclust" in source.parents:
                        assert source in watched, (function, name)
                        n_calls += 1
    assert n_calls > 500


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:1000], lambda old: old[:-900] + bytes(900)]
)
def test_a_damaged_entry_is_rebuilt(package, damage):
    answer_anew()
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [answer_anew(), answer_anew()] == [(2, False), (2, True)]


def test_a_full_disk_means_going_on_uncached(package, monkeypatch, capsys):
    def fill_up(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert [answer_anew(), answer_anew()] == [(2, False), (2, False)]
    assert entries() == []
    assert capsys.readouterr().err.count("No space left") == 1


@pytest.mark.parametrize("has_variable", [True, False])
@pytest.mark.parametrize("has_home", [True, False])
def test_a_cache_that_cannot_be_written_is_read(package, monkeypatch, has_variable, has_home):
    monkeypatch.setattr(config, "CACHE_DIR", str(package / "cache") * has_variable)
    monkeypatch.setenv("XDG_CACHE_HOME", str(home := package.parent / "home"))
    assert answer_anew() == (2, False)
    filled, files = entries()[0].parent, entries()

    def refuse_all_but_home(locator):
        if not (has_home and home in Path(locator.get_cache_path()).parents):
            raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse_all_but_home)
    assert answer_anew() == (2, True)
    (package / "helpers.py").write_text(HELPER % 7)
    assert [answer_anew(), answer_anew()] == [(8, False), (8, has_home)]
    assert list(filled.glob("*.*")) == files and bool(disk_cache.unkept) != has_home


@pytest.mark.parametrize(
    ("part", "is_plain"),
    [
        ("caching.CompileResultCacheImpl", "not isinstance(answer._cache, disk_cache.DiskCache)"),
        ("codegen.JITCodeLibrary", "linking.FOR_LINKING is compiler.Compiler"),
    ],
)
def test_kernels_run_without_a_private_part_of_numba(package, part, is_plain):
    code = f"""
from numba.core import caching, codegen, compiler
del {part}
from sknetclust.compiling import disk_cache, linking
from toy.kernels import answer
print(answer(1), {is_plain})
"""
    assert run_python(code, path=package.parent).stdout == "2 True\n"


def test_processes_share_a_cold_cache_and_closures_keep_apart(package):
    """Each compiles its closure as its first function, so Numba would give both the same name."""
    code = """
import sys
from numba import types
from sknetclust.compiling.function_pointers import compiled_pointer
from toy.kernels import answer, scaled_by
closures = [scaled_by(float(factor)) for factor in sys.argv[1:]]
for closure in closures:
    closure.compile(types.float64(types.float64))
addresses = {int(compiled_pointer(each, types.float64(types.float64))[0]) for each in closures}
print(len(addresses), answer(eval(sys.argv[1])), len(answer.stats.cache_hits))
"""
    with ThreadPoolExecutor(2) as pool:
        firsts = pool.map(lambda n: run_python(code, n, path=package.parent).stdout, ["2", "3.5"])
    assert list(firsts) == ["1 3 0\n", "1 4.5 0\n"]
    assert run_python(code, "3.5", "2", path=package.parent).stdout == "2 4.5 1\n"


def test_fits_in_threads_keep_their_own_quality_functions():
    def quality(exponent):
        model = GAMer(min_dims=0, dims_exponent=0, size_exponent=exponent)
        return model.fit(nx.complete_graph(5)).clusters_[0].quality

    twofold_quality.cache_clear()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(quality, [2, 1, 2, 1])) == [25, 5, 25, 5]


def test_the_checked_mode_notices_stray_accesses():
    code = """
import numpy as np
from numba import njit
from sknetclust.compiling import bitsets, hardware
from sknetclust.compiling.jit import OPTIONS
from sknetclust.compiling.records import Bits, Ints, Record, resize

class Box(Record):
    items: Ints
    long: Bits
    short: Bits

@njit(**OPTIONS)
def stray(box, kind):
    resize(box, "items", 60 if kind else -1)
    if kind == 1:
        box.items[60] = 1
    if kind == 2:
        bitsets.add(box.short, 64)
    if kind == 3:
        return np.int64(hardware.at_least(box.items, 0, 1))
    for item in bitsets.each_outside(box.long, box.short if kind == 4 else box.long):
        return item
    return 0

for kind in range(6):
    try:
        print(stray(Box(long=[1, 1], short=np.zeros(9, "u8")[:1]), kind), end=" ")
    except IndexError:
        print("stopped", end=" ")
"""
    assert run_python(code, SKNETCLUST_CHECKED="1").stdout == "stopped " * 5 + "0 "


def test_numbas_off_switch_is_named():
    code = """
import numpy as np, sknetclust
for name in "GAMer DBCSC HSC MiMAG MixedGraphSeeds Communities".split():
    try:
        getattr(sknetclust, name)().fit(np.ones((9, 2)), adjacency=1 - np.eye(9))
    except RuntimeError as error:
        print("NUMBA_DISABLE_JIT" in str(error), end=" ")
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1").stdout == "True " * 6


def test_processes_that_start_together_compile_once(package):
    code = """
import pathlib, sys, time
from toy.kernels import answer
pathlib.Path(sys.argv[1], sys.argv[2] + ".ready").touch()
while len(list(pathlib.Path(sys.argv[1]).glob("*.ready"))) < 2:
    time.sleep(0.001)
print(answer(1), len(answer.stats.cache_misses))
"""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda name: run_python(code, package, name, path=package.parent), "ab")
    assert sorted(run.stdout for run in runs) == ["2 0\n", "2 1\n"]


def test_a_failed_compile_leaves_no_lock(package):
    (package / "helpers.py").write_text(HELPER % "'text'")
    with pytest.raises(Exception, match="unicode"):
        answer_anew()
    assert entries() == []


def test_a_second_process_compiles_ahead(package, monkeypatch):
    listing = "from numba import int64\ndef listed():\n    return [(answer, (int64,))]\n"
    (package / "kernels.py").write_text(KERNEL + listing)
    started = []
    monkeypatch.setattr(ahead, "cpu_count", lambda: 2)
    monkeypatch.setattr(ahead.atexit, "register", lambda _, process, __: started.append(process))
    monkeypatch.delenv(ahead.SWITCH, raising=False)
    for _ in range(2):
        ahead.compile_ahead(kernels_anew().listed)
        assert [process.wait() for process in started] == [0]
    assert answer_anew() == (2, True)


def test_a_terminal_shows_the_progress(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    function, watch = lambda value: value + 1, Stopwatch()
    function.__module__, watch.name = "sknetclust.mining.toy.search", "Toy"
    with watch.timing():
        njit(function)(1)
    assert watch.compiling_bar.n == 1 and "functions so far" in capsys.readouterr().err
