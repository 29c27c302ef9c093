import errno
import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

import exactpinv as ep
from exactpinv.analysis import pinv_errors, rank_trial, read_sweep, run_sweep
from tests.helpers import ROOT
from tests.user_fields import DecimalField

GRID = {
    "families": ["dense", "complex-scaled"],
    "sizes": [4, (6, 5)],
    "fields": ["mpfr:30"],
    "tests": ["fine", ep.Simple(1e-5), "svd"],
    "seeds": 4,
}
CASES = 2 * 2 * 3 * 4
SMALL = {"families": ["dense"], "sizes": [2], "tests": ["fine"], "workers": 1}


def slow_trial(case):
    time.sleep(0.05)
    return rank_trial(case)


def results(rows):
    of_the_trial = ("trial", "sweep_fingerprint")
    return [{key: value for key, value in row.items() if key not in of_the_trial} for row in rows]


def assert_complete(path, rows, reference):
    assert results(rows) == results(reference)
    assert sorted(map(json.dumps, read_sweep(path))) == sorted(map(json.dumps, rows))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return run_sweep(tmp_path_factory.mktemp("sweep") / "rows.jsonl", workers=1, **GRID)


def test_rows_are_tidy(reference):
    assert len(reference) == CASES
    assert len({tuple(row) for row in reference}) == 1
    assert (
        reference[1].items()
        >= {
            "sweep_format": 3,
            "family": "dense",
            "m": 4,
            "n": 4,
            "field": "mpfr:30",
            "test": "simple:1e-05",
            "seed": 0,
            "exact_rank": 2,
            "exactpinv_version": ep.__version__,
        }.items()
    )


def test_any_number_of_workers_gives_the_same_rows(tmp_path, reference):
    calls = []
    rows = run_sweep(
        tmp_path / "rows",
        lambda case: rank_trial(case),
        workers=3,
        progress=lambda *c: calls.append(c),
        **GRID,
    )
    assert_complete(tmp_path / "rows", rows, reference)
    assert calls[-1] == ("trials", CASES, CASES)


@pytest.mark.parametrize("cut", [0, 1, 5, 120])
def test_it_resumes_from_a_half_written_line(tmp_path, reference, cut):
    path, ran = tmp_path / "rows", []

    def trial(case):
        ran.append(case)
        return rank_trial(case)

    run_sweep(path, trial, workers=1, **GRID)
    kept = b"".join(path.read_bytes().splitlines(keepends=True)[:10])
    path.write_bytes(kept[: len(kept) - cut])
    ran.clear()
    assert_complete(path, run_sweep(path, trial, workers=1, **GRID), reference)
    assert len(ran) == CASES - 10 + (cut > 1)


def test_it_resumes_after_a_kill(tmp_path, reference):
    path = tmp_path / "rows"
    code = f"from {__name__} import *; run_sweep({str(path)!r}, slow_trial, workers=2, **GRID)"
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size):
            time.sleep(0.01)
        process.kill()
    assert 0 < len(read_sweep(path)) < CASES
    assert_complete(path, run_sweep(path, slow_trial, workers=1, **GRID), reference)


def test_a_dask_cluster_survives_a_killed_worker(tmp_path, reference):
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_midway(stage, done, total):
            if victims and done > total / 4:
                os.kill(victims.pop(), signal.SIGKILL)

        rows = run_sweep(tmp_path / "rows", slow_trial, client=client, progress=kill_midway, **GRID)
        assert not victims
        assert_complete(tmp_path / "rows", rows, reference)
        rows = run_sweep(tmp_path / "more", client=cluster.scheduler_address, **GRID)
        assert_complete(tmp_path / "more", rows, reference)


def test_a_failing_trial_keeps_what_finished(tmp_path):
    with pytest.raises(ZeroDivisionError):
        run_sweep(
            tmp_path / "rows",
            lambda case: {"x": 1 / (3 - case.seed)},
            families=["dense"],
            sizes=[2],
            tests=["fine"],
            seeds=5,
            workers=1,
        )
    assert [row["seed"] for row in read_sweep(tmp_path / "rows")] == [0, 1, 2]


@pytest.mark.parametrize(
    "content",
    ["a,b\n1,2\n", "precious", '{"sweep_format": 4}\n', '{"sweep_format": 1, "trial": "other"}\n'],
)
def test_another_file_is_left_alone(tmp_path, content):
    (tmp_path / "rows").write_text(content)
    with pytest.raises(ep.FormatError):
        run_sweep(tmp_path / "rows", **GRID)
    assert (tmp_path / "rows").read_text() == content


def test_two_sweeps_cannot_share_a_file(tmp_path):
    with pytest.raises(ep.FormatError, match="another sweep"):
        run_sweep(
            tmp_path / "rows", lambda case: run_sweep(tmp_path / "rows", **GRID), workers=1, **GRID
        )


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, code):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    for seeds in (1, 2):
        with pytest.warns(UserWarning, match="cannot be locked") as caught:
            rows = run_sweep(tmp_path / "rows", seeds=seeds, **SMALL)
    assert caught[0].filename == __file__
    assert rows == read_sweep(tmp_path / "rows")
    assert [row["seed"] for row in rows] == [0, 1]


def test_version_1_of_the_format_resumes(tmp_path):
    row = {
        "sweep_format": 1,
        "trial": "rank_trial",
        "family": "dense",
        "m": 4,
        "n": 4,
        "field": "float64",
        "test": "fine",
        "seed": 0,
        "rank": "stored",
    }
    (tmp_path / "rows").write_text(json.dumps(row) + "\n")
    assert run_sweep(tmp_path / "rows", families=["dense"], sizes=[4], tests=["fine"]) == [row]


def multiple(case, k):
    return {"value": k * (case.seed + 1)}


def corner(case):
    return {"corner": int(case.matrix()[0, 0])}


def test_a_changed_trial_is_refused_until_that_is_allowed(tmp_path):
    path = tmp_path / "rows"
    first = run_sweep(path, partial(multiple, k=1), **SMALL)
    assert run_sweep(path, partial(multiple, k=1), **SMALL) == first
    with pytest.raises(ep.FormatError, match=r"the trial 'multiple'.*allow_changes=True"):
        run_sweep(path, partial(multiple, k=2), seeds=2, **SMALL)
    assert read_sweep(path) == first
    rows = run_sweep(path, partial(multiple, k=2), seeds=2, allow_changes=True, **SMALL)
    assert [row["value"] for row in rows] == [1, 4]
    for k in (1, 2):  # the file now holds rows that are stale for either
        with pytest.raises(ep.FormatError, match="the trial"):
            run_sweep(path, partial(multiple, k=k), seeds=2, **SMALL)


def test_a_changed_family_is_refused_and_a_new_one_is_not(tmp_path):
    entry = [1]

    def sweep(name, **families):
        rows = run_sweep(tmp_path / name, corner, **SMALL | {"families": families})
        return [row["corner"] for row in rows]

    def constant(m, n, seed):
        return [entry * n] * m

    assert sweep("rows", seven=lambda m, n, seed: [[7]]) == [7]
    assert sweep("rows", dense=constant) == [1]
    entry[0] = 2
    for changed in (constant, None):
        with pytest.raises(ep.FormatError, match="the family 'dense'"):
            sweep("rows", dense=changed)
    assert sweep("fresh", dense=constant) == [2]


def test_a_changed_field_of_the_same_name_is_refused(tmp_path):
    field = DecimalField(5)
    first = run_sweep(tmp_path / "rows", fields=[field], **SMALL)
    ep.pinv([[3]], field=field)
    for same in (field, DecimalField(5)):
        assert run_sweep(tmp_path / "rows", fields=[same], **SMALL) == first
    field.context.rounding = "ROUND_UP"
    with pytest.raises(ep.FormatError, match="the field 'decimal with 5 digits'"):
        run_sweep(tmp_path / "rows", fields=[field], **SMALL)


def test_what_a_trial_does_to_its_own_state_is_no_change(tmp_path):
    seen = []

    def trial(case):
        seen.append(case.seed)
        return {}

    for seeds in (1, 2, 3):
        run_sweep(tmp_path / "rows", trial, seeds=seeds, **SMALL)
    assert seen == [0, 1, 2]


def write_older_row(path, trial, version, fingerprint=None):
    row = {"sweep_format": version, "trial": trial.__name__, "family": "dense", "m": 2, "n": 2}
    row |= {"field": "float64", "test": "fine", "seed": 0, "value": "stored"}
    row |= {"sweep_fingerprint": fingerprint} if fingerprint else {}
    path.write_text(json.dumps(row) + "\n")
    return row


@pytest.mark.parametrize("stamp", [(1,), (2, "0123456789abcdef/builtin/builtin")])
def test_older_rows_from_a_users_trial_are_kept_with_a_warning(tmp_path, stamp):
    path = tmp_path / "rows"
    row = write_older_row(path, multiple, *stamp)
    with pytest.warns(UserWarning, match=f"format {stamp[0]}"):
        rows = run_sweep(path, partial(multiple, k=1), seeds=2, **SMALL)
    assert (rows[0], rows[1]["sweep_format"]) == (row, 3)
    assert read_sweep(path) == rows
    with pytest.raises(ep.FormatError, match="the trial"):  # the new row can be checked
        run_sweep(path, partial(multiple, k=2), seeds=3, **SMALL)


@pytest.mark.filterwarnings("error")
def test_format_2_still_tells_a_users_family_from_a_built_in_one(tmp_path):
    path, own = tmp_path / "rows", SMALL | {"families": {"dense": lambda m, n, seed: [[1]]}}
    row = write_older_row(path, rank_trial, 2, "builtin/builtin/builtin")
    assert run_sweep(path, **SMALL) == [row]
    with pytest.raises(ep.FormatError, match="the family 'dense'"):
        run_sweep(path, **own)
    write_older_row(path, rank_trial, 2, "builtin/0123456789abcdef/builtin")
    with pytest.raises(ep.FormatError, match="the family 'dense'"):
        run_sweep(path, **SMALL)


def test_the_default_tests_suit_any_trial(tmp_path):
    def error_trial(case):
        A = case.matrix()
        X = ep.pinv(A, field=case.field, zero_test=case.test)
        return {"error": pinv_errors(A, X).normwise}

    def tests_run(name, trial, **options):
        grid = {"families": ["hilbert"], "sizes": [3], "workers": 1} | options
        return {row["test"] for row in run_sweep(tmp_path / name, trial, **grid)}

    taken = tests_run("errors", error_trial)
    assert taken >= {"exact", "simple", "fine", "coarse", "propagated"}
    assert tests_run("ranks", lambda case: rank_trial(case)) - taken == {"svd"}
    with pytest.raises(ep.OptionError, match="svd"):
        tests_run("errors", error_trial, tests=["svd"])
