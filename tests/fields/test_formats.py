"""Simulated formats as fields: names, the schemes, rounding targets, files and repeatability."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import gmpy2
import ml_dtypes
import numpy as np
import pytest
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.analysis import gallery, measure_errors, run_sweep
from exactpinv.cli.commands import app
from exactpinv.schemes import engine
from tests.fields.test_format_arithmetic import MODES, assert_same_bits, mpfr_context
from tests.helpers import assert_same, error, every_operation, forced

A = gallery.planted(7, 6, 4) / 64
B, C = gallery.planted(7, 2, 2) / 8, gallery.planted(6, 2, 2) / 8
STOCHASTIC = "float16:stochastic:5"


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("float16", (11, 15)),
        ("bfloat16:up", (8, 127, True, "up")),
        ("float16:nosubnormals:stochastic:7", (11, 15, False, "stochastic", 7)),
        ("format:4:7:zero", (4, 7, True, "zero", 9)),
        ("format:113:16383:stochastic", (113, 16383, True, "stochastic")),
    ],
)
def test_names_pickles_and_files(name, arguments, tmp_path):
    field = ep.Format(*arguments)
    assert field.name == name
    assert pickle.loads(pickle.dumps(field)) == field == ep.get_field(name)
    values = [["0.1", "-1/3", "2e-7", 100, "1e-30"]]
    expected = ep.project_rows(np.eye(1), values, round_to=field)
    for file, options in (("x.json", {}), ("x.csv", {"field": name})):
        ep.write_matrix(tmp_path / file, values, round_to=field)
        found = ep.read_matrix(tmp_path / file, **options)
        assert_same(found, expected)
        assert type(found[0, 0]) is type(expected[0, 0])
    assert f'"field": "{name}"' in (tmp_path / "x.json").read_text()


@pytest.mark.parametrize(
    "wrong",
    [(1, 15), (11, 0), (11.0, 15), (11, 2**30), (11, 15, "up"), (11, 15, True, "odd"),
     (11, 15, True, "stochastic", -1), "float16:odd", "float16:up:3", "format:11", "format:1:5"],
    ids=str,
)  # fmt: skip
def test_wrong_formats_are_refused(wrong):
    with pytest.raises(ep.OptionError):
        ep.get_field(wrong) if isinstance(wrong, str) else ep.Format(*wrong)


def test_what_a_format_says_of_itself():
    assert ep.get_field("float16").unit_roundoff == Fraction(float(np.finfo(np.float16).eps)) / 2
    assert ep.get_field("bfloat16:zero").unit_roundoff == Fraction(1, 128)
    assert ep.prepare(np.eye(2, dtype=np.float16)).field == "float32"
    assert ep.prepare(A, field="float16").route.name == "paper"
    assert measure_errors([2.0**-23], [0], field="float16").ulps == 2
    assert (
        measure_errors(
            [2.0**-14, 2.0**-13], [0, 2.0**-13 + 2.0**-21], field="float16:nosubnormals"
        ).ulps
        == 4
    )


class Foreign(ep.Field):
    """The same arithmetic from another library's scalars."""

    name = "foreign"

    def __init__(self, like, make, scope):
        self.unit_roundoff, self._make, self.scope = like.unit_roundoff, make, scope

    def from_rational(self, value):
        with self.scope():
            return self._make(value)


def foreign_twin(field):
    dtype = {"float16": np.float16, "bfloat16": ml_dtypes.bfloat16}.get(field.name)
    if dtype is None:
        return Foreign(field, lambda x: gmpy2.mpfr(gmpy2.mpq(x)), lambda: mpfr_context(field))
    return Foreign(field, lambda x: dtype(float(x)), lambda: np.errstate(all="ignore"))


@pytest.mark.parametrize(
    "name", ["float16", "bfloat16", "float16:up", "float16:nosubnormals:down", "format:60:99:zero"]
)
def test_the_schemes_give_the_bits_of_other_libraries(name):
    field = ep.get_field(name)
    found, expected = (
        [*every_operation(A, B, C, field=f), ep.null_space(A, field=f), ep.lu(A, field=f).U]
        for f in (field, foreign_twin(field))
    )
    assert len(found[-1]) >= 3
    for X, Y in zip(found, expected, strict=True):
        assert_same(X, Y if field.dtype == object else Y.astype(float))


def test_the_blocked_method_rounds_each_operation_too():
    field = ep.get_field("format:20:30:up")
    found, expected = (
        every_operation(A, B, C, field=f, method="blocked") for f in (field, foreign_twin(field))
    )
    for X, Y in zip(found, expected, strict=True):
        assert_same_bits(X, Y)


@pytest.mark.parametrize("test", ["simple:0.01", "fine", "coarse", "propagated", "statistical"])
def test_compiled_loops_give_the_interpreted_bits_in_any_slices(test):
    def results():
        options = {"field": STOCHASTIC, "zero_test": test, "row_norm": 2}
        decisions = ep.lu(A, trace=True, **options).decisions
        return [np.array(decisions, float), *every_operation(A, B, C, **options)]

    compiled = results()
    with (
        mock.patch("exactpinv.runtime.warmup.can_compile", return_value=False),
        mock.patch.object(engine, "_INTERPRETED_SLICE", 1),
    ):
        for X, Y in zip(compiled, results(), strict=True):
            assert_same_bits(X, Y)


@pytest.mark.parametrize("method", ["paper", "blocked"])
@pytest.mark.parametrize("name", ["format:20:30:stochastic", "format:30:30:stochastic"])
def test_stochastic_results_repeat(name, method):
    def solve(field=name):
        return ep.pinv_solve(A / 3, B, field=field, method=method)

    first, prepared = solve(), ep.prepare(A / 3, field=name, method=method)
    with ThreadPoolExecutor(3) as pool:
        again = list(pool.map(solve, [name] * 3))
    again += [prepared.solve(B), prepared.solve(B), pickle.loads(pickle.dumps(prepared)).solve(B)]
    for X in again:
        assert_same(X, first)
    assert 0 < error(solve(f"{name}:1"), first) < 1e-3


def pinv_trial(case):
    return {"pinv": ep.pinv(case.matrix() / 63, field=case.field).tolist()}


def test_sweep_workers_change_nothing(tmp_path):
    grid = {"families": ["dense"], "sizes": [5], "fields": [STOCHASTIC], "tests": ["propagated"]}
    one, two = (
        run_sweep(tmp_path / f"{k}.jsonl", pinv_trial, seeds=4, workers=k, **grid) for k in (1, 2)
    )
    assert one == two


def test_the_command_repeats_itself():
    command = "compare gallery:stromberg --field float16 --field bfloat16:stochastic"
    first, second = (CliRunner().invoke(app, command) for _ in range(2))
    assert (first.exit_code, first.output) == (0, second.output)
    assert "bfloat16:stochastic  statistical" in first.output


@pytest.mark.parametrize("rounding", [*MODES, "stochastic"])
@pytest.mark.parametrize("size", [(11, 15), (60, 40)])
def test_round_to_is_correct_by_either_route(size, rounding):
    M = np.zeros((9, 8), object)  # with subnormal entries in A⁺, exact ones, and zeros
    M[:7, :6], M[7, 6], M[8, 7] = gallery.planted(7, 6, 4) * 2 ** (size[1] - 6), 4, 3
    field, truth = ep.Format(*size, rounding=rounding), ep.pinv(M)
    direct = ep.pinv(M, round_to=field)
    with forced("balls"):
        assert "ball" in ep.prepare(M, round_to=field).route
        assert_same(ep.pinv(M, round_to=field), direct)

    def by_mpfr(mode):
        with mpfr_context(ep.Format(*size, rounding=mode)):
            return np.frompyfunc(gmpy2.mpfr, 1, 1)(truth)

    allowed = map(by_mpfr, ("down", "up") if rounding == "stochastic" else [rounding])
    assert np.any([direct == X for X in allowed], axis=0).all()


def test_columns_that_are_solved_exactly_keep_their_own_draws():
    M, Y = gallery.planted(12, 12, 12), gallery.planted(12, 3, 3).astype(object)
    Y[:, 2] = M @ [Fraction(k, 13) for k in range(12)]  # no ball settles the zero
    direct = ep.pinv_solve(M, Y, round_to=STOCHASTIC)
    with forced("balls"):
        assert_same(ep.pinv_solve(M, Y, round_to=STOCHASTIC), direct)


@pytest.mark.parametrize("method", ["paper", "blocked"])
@pytest.mark.parametrize("rounding", [*MODES, "stochastic"])
def test_overflow_is_never_silent(rounding, method):
    field = ep.Format(11, 15, rounding=rounding)
    with pytest.raises(ep.EntryError, match=r"A\[0, 1\].*too large"):
        ep.pinv([[1.0, -65536.0]], field=field, method=method)
    with pytest.raises(ep.BreakdownError, match="overflow"):
        ep.pinv_solve([[1 / 64]], [2000], field=field, method=method)
    with pytest.raises(ep.BreakdownError, match="too large"):
        ep.pinv([["1/70000"]], round_to=field)


def test_overwriting_still_rounds_the_input():
    found = ep.lu(A / 3, field="bfloat16", overwrite_a=True)
    assert_same_bits(found.L, ep.lu(A / 3, field="bfloat16").L)


def test_a_prepared_matrix_takes_a_complex_right_side_by_parts():
    prepared = ep.prepare(A, field="float16")
    assert_same(prepared.solve(B + 2j * B), prepared.solve(B) + 1j * prepared.solve(2 * B))


def test_arrays_of_ml_dtypes_are_taken_at_their_values():
    from ml_dtypes import bfloat16

    assert ep.pinv(np.array([[0.25]], bfloat16), field="bfloat16").tolist() == [[4]]
