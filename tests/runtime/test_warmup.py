"""Kernels are loaded or compiled only once the slow way has cost as much."""

import io
import itertools
import os
import sys

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.runtime import compile_notice, warmup
from exactpinv.runtime.jit import machine_code
from exactpinv.runtime.warmup import KernelGroup
from tests.helpers import assert_same, every_operation, forced, run_python


@pytest.fixture
def new_run(tmp_path, monkeypatch):
    """Makes a group as a new process would. Each job takes a second, and compiling takes five."""
    monkeypatch.setenv("EXACTPINV_COMPILE", "auto")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(warmup, "thread_time", itertools.count().__next__)
    (tmp_path / "kernels.py").touch()
    return lambda: KernelGroup("test", tmp_path, compile_seconds=5)


def do_job(group, compiled):
    with group.running(compiled):
        pass


def test_time_adds_up_until_it_pays_for_compiling(new_run, tmp_path):
    group = new_run()
    assert group.should_compile(5)
    for _ in range(4):
        assert not group.should_compile(1)
        do_job(group, compiled=False)
    assert group.should_compile(1)
    assert not (tmp_path / "cache").exists()  # the slow way writes nothing


def test_cached_kernels_cost_only_their_loading_until_a_source_changes(new_run, tmp_path):
    group = new_run()
    do_job(group, compiled=True)
    assert group.should_compile(0)
    assert new_run().should_compile(1)
    assert not new_run().should_compile(0.01)
    source = tmp_path / "kernels.py"
    os.utime(source, (0, source.stat().st_mtime + 10**9))
    assert not new_run().should_compile(1)


def test_notes_that_are_damaged_or_cannot_be_written_are_no_error(new_run, tmp_path, monkeypatch):
    do_job(new_run(), compiled=True)
    (note,) = (tmp_path / "cache").iterdir()
    note.write_bytes(b"\xff")
    assert not new_run().should_compile(1)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(note / "below a file"))
    group = new_run()
    for _ in range(4):
        do_job(group, compiled=False)
    assert group.should_compile(1)


def test_an_unknown_setting_is_an_error(new_run, monkeypatch):
    monkeypatch.setenv("EXACTPINV_COMPILE", "yes")
    with pytest.raises(ep.OptionError, match="EXACTPINV_COMPILE"):
        new_run().should_compile(1)


def test_a_first_run_does_not_import_the_compiler(tmp_path):
    code = (
        "import sys, exactpinv as ep; from exactpinv.analysis import gallery\n"
        "p = ep.prepare(gallery.planted(60, 50, 30)); p.pinv(), p.null_space()\n"
        "print(p.route.name, *{'numba', 'scipy'} & set(sys.modules))\n"
        "ep.analysis.compare_zero_tests(gallery.stromberg())\n"  # its QR needs SciPy
        "ep.pinv(gallery.stromberg(), field='float16'); print('numba' in sys.modules)"
    )
    fresh = {"EXACTPINV_COMPILE": "auto", "NUMBA_CACHE_DIR": str(tmp_path)}
    finished = run_python("-c", code, env=os.environ | fresh)
    assert (finished.stdout, finished.stderr) == ("direct\nFalse\n", "")


@pytest.mark.parametrize(
    "A",
    [gallery.planted(38, 44, 36), gallery.planted_complex(24, 20, 17), gallery.hilbert(32, 30)],
    ids=["wide", "complex", "rational"],
)
def test_flint_stands_in_with_the_same_answers_and_the_route_says_so(A, monkeypatch):
    B, C = (gallery.planted(size, 1, 1) for size in A.shape)
    with forced("modular"):
        expected = [*every_operation(A, B, C), ep.null_space(A)]
    monkeypatch.setattr(KernelGroup, "should_compile", lambda group, seconds: False)
    for X, truth in zip([*every_operation(A, B, C), ep.null_space(A)], expected, strict=True):
        assert_same(X, truth)
    p = ep.prepare(A)
    assert p.route.name == "direct"
    monkeypatch.undo()
    with forced("modular"):
        p.solve(B)
    assert p.route.name == "modular"


def test_a_short_answer_is_not_refused_for_want_of_kernels(monkeypatch):
    monkeypatch.setattr(KernelGroup, "should_compile", lambda group, seconds: False)
    monkeypatch.setenv("EXACTPINV_MEMORY_GIB", "0.01")
    X = ep.pinv(np.tri(150, dtype=int) * 10**6)
    assert_same(X * 10**6, np.eye(150, dtype=int) - np.eye(150, k=-1, dtype=int))
    with pytest.raises(ep.MemoryLimitError):
        ep.pinv(gallery.planted(160, 130, 110))


@pytest.mark.parametrize("is_terminal", [False, True])
def test_compilation_is_announced_once_and_only_on_a_terminal(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(compile_notice._Notice, "has_spoken", False)
    counts = []
    for module in ("elsewhere", "exactpinv.one", "exactpinv.another"):
        kernel = eval("lambda x: x + 1", {"__name__": module})  # with no file, it has no cache
        assert machine_code(kernel)(1) == 2
        counts.append(stream.getvalue().count("compiling"))
    assert counts == [0, is_terminal, is_terminal]
