import copy
import importlib
import io
import pickle
import warnings

import mpmath
import pytest

import exactpinv as ep
from exactpinv import analysis
from tests.released import record
from tests.user_fields import DecimalField, Root2, Root2Field


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        found = getattr(importlib.import_module(module), name)
        if module.startswith("exactpinv"):
            assert found is getattr(ep, name, None) or found is getattr(analysis, name, None), name
        return found


def reloaded(value):
    return PublicOnly(io.BytesIO(pickle.dumps(value))).load()


CASES = record.prepared_matrices() | {
    "decimal": (record.SMALL, {"field": "decimal:7"}),
    "to decimal": (record.COMPLEX, {"round_to": "cdecimal:7"}),
    "user's": (record.SMALL, {"field": DecimalField(9), "method": "blocked"}),
    "close rank": ([[1, 0], [0, 1e-15]], {}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_prepared_matrix_names_no_private_class(name):
    A, options = CASES[name]
    with warnings.catch_warnings(action="ignore", category=ep.RankWarning):
        prepared = ep.prepare(A, **options)
    expected = record.results_of(prepared)
    assert record.results_of(reloaded(prepared)) == expected


@pytest.mark.parametrize("field", ["gaussian", "complex64", "mpc:70", "cdecimal:5"])
def test_factors_and_audits_name_no_private_class(field):
    lu = ep.lu(record.COMPLEX, field=field, trace=True)
    assert record.factors_of(reloaded(lu)) == record.factors_of(lu)
    audit = analysis.compare_zero_tests(record.COMPLEX, field, trace=True)
    assert reloaded(audit).as_dict() == audit.as_dict()


@pytest.mark.parametrize("duplicate", [reloaded, copy.copy, copy.deepcopy])
def test_mpmath_numbers_keep_digits_beyond_the_callers_precision(duplicate):
    with mpmath.workprec(200):
        third, weight = mpmath.mpf(1) / 3, mpmath.mpf(2) / 7
    fit = ep.lstsq([[third], [1]], [1, third], weights=[weight, 1], field="mp:200")
    twin = duplicate(fit)
    assert twin.solution.tolist() == fit.solution.tolist()
    assert twin.residuals.tolist() == fit.residuals.tolist()
    assert duplicate(ep.lu([[third]], field="mpc:200")).L.tolist() == [[third]]
    weighted = ep.prepare([[1], [1]], weights=[weight, 1], field="mp:200")
    assert duplicate(weighted).pinv().tolist() == weighted.pinv().tolist()
    assert type(reloaded(fit).solution[0]) is mpmath.mpf


# (2¹⁰⁰ + 1)/2¹⁰⁰ = x and -3 + xi, as each release of mpmath pickles them.
@pytest.mark.parametrize(
    "stored",
    [
        b"(ccopyreg\n__newobj__\n(cmpmath.ctx_mp_python\nmpf\ntR"
        b"(I0\nV10000000000000000000000001\nI-100\nI101\ntb"
        b"ccopyreg\n__newobj__\n(cmpmath.ctx_mp_python\nmpc\ntR"
        b"((I1\nV3\nI0\nI2\nt(I0\nV10000000000000000000000001\nI-100\nI101\nttbl.",
        b"(cmpmath.ctx_mp_python\n_make_mpf\n"
        b"((I0\nL1267650600228229401496703205377L\nI-100\nI101\nttR"
        b"cmpmath.ctx_mp_python\n_make_mpc\n"
        b"((I1\nI3\nI0\nI2\nt(I0\nL1267650600228229401496703205377L\nI-100\nI101\nttRl.",
    ],
    ids=["1.3", "1.4"],
)
def test_numbers_that_either_mpmath_pickled_open(stored):
    with mpmath.workprec(200):
        numbers, x = pickle.loads(stored), 1 + mpmath.mpf(2) ** -100
        assert numbers == [x, mpmath.mpc(-3, x)]
    assert list(map(type, numbers)) == [mpmath.mpf, mpmath.mpc]


def test_a_users_scalars_are_kept():
    prepared = reloaded(ep.prepare([[Root2(0, 1)]], field=Root2Field()))
    assert prepared.solve([2]).tolist() == [Root2(0, 1)]


@pytest.mark.parametrize("make", [ep.prepare, ep.lu, analysis.compare_zero_tests])
def test_a_newer_format_is_refused(make):
    value = make([[1]])
    with pytest.raises(ep.FormatError, match="format 3 needs a newer"):
        value.__setstate__(value.__getstate__() | {"exactpinv_pickle": 3})
