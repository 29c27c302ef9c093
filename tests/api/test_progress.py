"""Every call that is given `progress` reports, and can be cancelled."""

from functools import partial

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.analysis import gallery
from tests.helpers import assert_same, run_as_new_user

A = np.array([[1, 2, 0], [2, 4, 0], [0, 1, 1], [1, 3, 1]])
SETTINGS = [
    {},
    {"field": "float64"},
    {"field": "mp:80"},
    {"field": "symbolic"},
    {"field": "float16"},
    {"method": "paper"},
    {"method": "blocked", "field": "float32"},
    {"round_to": "float64"},
]


class Cancelled(Exception):
    pass


def calls_on(A, options):
    m, n = A.shape[-2:]
    b, c = np.ones(m, int), np.ones(n, int)
    yield from (partial(ep.pinv, A), partial(ep.pinv_solve, A, b))
    yield from (partial(ep.project_columns, A, b), partial(ep.project_rows, A, c))
    if "round_to" not in options:
        yield partial(ep.matrix_rank, A)
    if A.ndim == 2:
        yield from (partial(ep.prepare, A), partial(ep.null_space, A), partial(ep.lstsq, A, b))
        yield partial(ep.pinv, A, weights=2 * b, damping=1)
    if A.ndim == 2 and not options:
        yield from (partial(ep.pinv_den, A), partial(ep.lu, A))
        yield partial(ep.null_space, A, integers=True)


def reports_of(call):
    reports = []
    call(progress=lambda *report: reports.append(report))
    assert all(0 <= done <= total for _, done, total in reports)
    return reports


def cancel(stage, done, total):
    raise Cancelled


@pytest.mark.filterwarnings("ignore::exactpinv.RankWarning")
@pytest.mark.parametrize("options", SETTINGS, ids=str)
@pytest.mark.parametrize("A", [A, 0 * A, A[:0], np.stack([A, A])], ids=["2", "0", "empty", "stack"])
def test_every_call_reports_and_can_be_cancelled(A, options):
    for call in calls_on(A, options):
        assert reports_of(partial(call, **options)), call
        with pytest.raises(Cancelled):
            call(progress=cancel, **options)


@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_a_prepared_matrix_can_be_cancelled_at_any_report_and_used_again(options):
    patience = [np.inf]

    def count_down(stage, done, total):
        patience[0] -= 1
        if patience[0] < 0:
            raise Cancelled

    matrix = [[1, 2], [3, 5], [1, 0]]
    prepared, cancelled = ep.prepare(matrix, progress=count_down, **options), 0
    while True:
        patience[0] = cancelled
        try:
            X = prepared.pinv()
            break
        except Cancelled:
            cancelled += 1
    assert cancelled
    assert_same(X, ep.prepare(matrix, **options).pinv())


def check_jobs_that_flint_takes():
    large = gallery.planted(60, 50, 40)
    for call in calls_on(large, {}):
        stage, done, _ = reports_of(call)[0]
        assert call.func is ep.lu or done == 0, (call, stage)  # before the work, not after it
    stages = [stage for stage, _, _ in reports_of(partial(ep.pinv_den, large))]
    assert stages[0] == "proving the rank"
    assert stages.count("solving by elimination") > 2


def test_jobs_that_flint_takes_by_default(tmp_path):
    code = "import tests.api.test_progress as t; t.check_jobs_that_flint_takes()"
    run_as_new_user(tmp_path, "-c", code)
