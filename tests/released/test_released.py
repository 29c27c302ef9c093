"""What each release stored still opens, and what it offered is still there."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import sympy

import exactpinv as ep
from exactpinv import analysis
from exactpinv.api.options import WeightedOptions
from exactpinv.io.options import ReadKeywords
from tests.helpers import error
from tests.released import fields, record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


def recorded(file, section):
    return [
        pytest.param(release, name, value, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, value in json.loads((release / f"{file}.json").read_text())
        .get(section, {})
        .items()
    ]


def unpickled(release, name):
    """The stored object, and the same after a round through today's format."""
    stored = gzip.decompress((release / "pickles" / f"{name}.pickle.gz").read_bytes())
    old = pickle.loads(stored)
    return old, pickle.loads(pickle.dumps(old))


# Another processor's BLAS moves these results by about κ·u, under the release's own code too.
CONDITIONS = {"householder": 10**8, "large-float": 2 * 10**8}


def assert_same_formulas(found, expected):
    """They may be written in another form, so they are compared by their values at one point."""
    for ours, theirs in zip(map(sympy.sympify, found), map(sympy.sympify, expected), strict=True):
        assert ours.free_symbols == theirs.free_symbols
        names = sorted(theirs.free_symbols, key=str)
        point = {x: sympy.prime(k + 1) * (-1 if x.is_negative else 1) for k, x in enumerate(names)}
        assert ours == theirs or abs((ours - theirs).evalf(40, subs=point)) < 1e-30


def assert_same_results(found, expected, field, is_bitwise, roundings=1000):
    assert found["facts"] == expected["facts"]
    for operation, values in expected["results"].items():
        if field.name == "symbolic":
            assert_same_formulas(found["results"][operation], values)
        elif is_bitwise:
            assert found["results"][operation] == values
        else:  # another BLAS may sum otherwise
            assert error(found["results"][operation], values) < roundings * field.unit_roundoff


@pytest.mark.parametrize("state", ["new", "used"])
@pytest.mark.parametrize(("release", "name", "expected"), recorded("expected", "prepared"))
def test_prepared(release, name, expected, state):
    for prepared in unpickled(release, f"prepared-{name}-{state}"):
        is_bitwise = prepared.field.dtype == object or prepared.route.name in ("paper", "rounded")
        found, roundings = record.results_of(prepared), max(1000, 10 * CONDITIONS.get(name, 0))
        assert_same_results(found, expected, prepared.field, is_bitwise, roundings)


@pytest.mark.parametrize(("release", "name", "expected"), recorded("expected", "fit"))
def test_fit(release, name, expected):
    for fit in unpickled(release, f"fit-{name}"):
        assert_same_results(record.findings_of(fit), expected, fit.field, is_bitwise=True)


@pytest.mark.parametrize(("release", "name", "expected"), recorded("expected", "formulas"))
def test_formula_files(release, name, expected):
    path = release / "formulas" / name
    if path.suffix == ".pickle":
        matrix = pickle.loads(path.read_bytes())
    else:
        matrix = ep.read_matrix(path, field="symbolic")
    assert matrix.shape == (5, 3)
    assert_same_formulas(record.exact_text(matrix), expected)


@pytest.mark.parametrize("state", ["new", "used"])
@pytest.mark.parametrize(("release", "name", "expected"), recorded("expected", "lu"))
def test_lu(release, name, expected, state):
    for lu in unpickled(release, f"lu-{name}-{state}"):
        assert record.factors_of(lu) == expected


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_audit(release):
    for audit in unpickled(release, "audit"):
        assert audit.as_dict() == json.loads((release / "expected.json").read_text())["audit"]
        assert "false pivot" in repr(audit)


@pytest.mark.parametrize(("release", "name", "expected"), recorded("expected", "matrices"))
def test_matrix_files(release, name, expected):
    shape, kind, values = expected
    matrix = ep.read_matrix(release / "matrices" / name)
    assert (list(matrix.shape), record.exact_text(matrix)) == (shape, values)
    assert (
        type(matrix[0, 0]) is np.float64 if ".npy" in name else type(matrix[0, 0]).__name__ == kind
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_sweep_opens_and_resumes(release, tmp_path):
    path = shutil.copy(release / "sweep.jsonl", tmp_path)
    stored = list(map(json.loads, Path(path).read_text().splitlines()))
    assert analysis.read_sweep(path) == stored
    rows = analysis.run_sweep(path, workers=1, **record.SWEEP | {"seeds": 3})
    assert (rows[:4], len(rows), len(analysis.read_sweep(path))) == (stored, 6, 6)


def unmet_calls(old, new):
    """The parameters through which a call that fitted `old` would fail or change under `new`."""
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    moved = [p for p, q in zip(positional, new, strict=False) if p[:2] != q[:2]]
    now = {name: default for name, _, default in new}
    changed = [p for p in old if p[0] not in now or p[2] not in (None, now[p[0]])]
    optional = {name for name, _, _ in old} | {p[0] for p in new if p[1].startswith("VAR")}
    return moved + changed + [p for p in new if p[2] is None and p[0] not in optional]


def test_a_changed_signature_is_noticed():
    def signature(function):
        return record.parameters_of(function)

    old = signature(lambda a, b=1, *, c=2: 0)
    assert not unmet_calls(old, signature(lambda a, b=1, d=0, *, c=2, e=3: 0))
    for new in (
        lambda a, d=0, b=1, *, c=2: 0,
        lambda a, b=2, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=1: 0,
        lambda a, b=1, *, c=2, d: 0,
    ):
        assert unmet_calls(old, signature(new))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_parameters_and_flags(release):
    old = json.loads((release / "interface.json").read_text())
    names, flags = record.public_interface(), record.command_flags()
    for name, parameters in old["names"].items():
        assert name in names
        assert not parameters or not unmet_calls(parameters, names[name]), name
    for command, listed in old["flags"].items():
        assert set(listed) <= set(flags[command]), command
    assert set(old["keywords"]["options"]) <= WeightedOptions.__annotations__.keys()
    assert set(old["keywords"]["reading"]) <= ReadKeywords.__annotations__.keys()


@pytest.mark.parametrize("method", ["auto", "blocked"])
def test_subclasses_of_field(method):
    X = ep.pinv([[1, 2], [2, 4], [3, 6]], field=fields.DecimalField(6), method=method)
    assert error(X, [["1/70", "1/35", "3/70"], ["1/35", "2/35", "3/35"]]) < 1e-5
    r, field = fields.Root2(0, 1), fields.Root2Field()
    assert (ep.pinv([[1, r], [r, 2]], field=field, method=method)[0, 1] * fields.Root2(9)) == r
    assert ep.lu([[1, 9], [r, 1]], field=field).row_order.tolist() == [1, 0]  # by magnitude


def test_an_inexact_subclass_may_have_a_helper_named_is_zero():
    class Tolerant(fields.DecimalField):
        def is_zero(self, x):
            return abs(x) < 0.001

    assert ep.matrix_rank([[1, 0], [0, "1e-9"]], field=Tolerant(20), zero_test="exact") == 2
