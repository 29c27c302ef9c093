"""Every law over every field, and every candidate of the table that applies to it."""

from functools import cache

import pytest
from hypothesis import assume, given, note, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.routes.exact.strategy import ALGORITHMS
from exactpinv.routes.preference import preferring
from exactpinv.routes.table import TABLE, kind_of
from exactpinv.testing import LAWS
from exactpinv.testing.builders import Material
from exactpinv.testing.law import OWN_LU_LAW, examples_of, search, search_extremes, verify
from exactpinv.testing.subject import OwnSubject
from tests.helpers import run_as_new_user

# A new field needs only its name here, and a new candidate nothing.
FIELDS = [
    *("rational", "gaussian", "symbolic"),
    *("float64", "float32", "mp:80", "mpfr:80"),
    *("complex128", "complex64", "mpc:80"),
    *("decimal:20", "cdecimal:20"),
    *("float16", "bfloat16:stochastic"),
]
# One of each kind of target. The others differ only in how an interval's ends are rounded.
FOR_EVERY_ENCLOSER = ("float64", "complex64", "mpc:80", "bfloat16:stochastic")
# A candidate that chooses among algorithms is run with each of them.
VARIANTS = {"integers": ALGORITHMS}


def candidates_for(name):
    """(options, candidate). The law of weights takes each through those of the kind "weighted"."""
    field = ep.get_field(name)
    kind = kind_of(ep.prepare([[1]], field=field)._plan)
    for method in ("paper", "blocked"):
        yield {"method": method}, method
    if kind != "paper":
        names = [each for row in TABLE[kind] for each in VARIANTS.get(row.name, [row.name])]
        yield from (({"method": "auto"}, candidate) for candidate in dict.fromkeys(names))
    if not field.is_exact:
        names = [row.name for row in TABLE["rounded"]] if name in FOR_EVERY_ENCLOSER else ["balls"]
        yield from (({"round_to": field}, candidate) for candidate in names)


@cache
def subjects(name):
    material = Material(ep.get_field(name))
    return [(OwnSubject(material, **options), each) for options, each in candidates_for(name)]


def subjects_for(law, name):
    """The LU has one route, and two candidates differ from the next only in solving."""
    if law == OWN_LU_LAW:
        return subjects(name)[:1]
    solves = law in ("projectors", "least_residual", "least_norm")
    return [pair for pair in subjects(name) if solves or pair[1] not in ("lifting", "refinement")]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("field", FIELDS)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_law(field, law, data):
    """Drawing an example costs more than a route does, so all routes share it."""
    material = subjects(field)[0][0].material
    max_size = 3 if material.samples else 5  # formulas grow quickly
    example, judged = data.draw(examples_of(LAWS[law], material, max_size)), False
    for subject, candidate in subjects_for(law, field):
        note(f"{subject.options}, preferring {candidate}")
        with preferring(candidate):
            judged |= verify(LAWS[law], subject, example)
    assume(judged)


@pytest.mark.parametrize("field", FIELDS)
def test_the_ends_of_the_field(field):
    for subject, candidate in subjects_for("exact_answer", field):
        with preferring(candidate):
            assert search_extremes(LAWS["exact_answer"], subject, max_size=3), subject.options


def check_unforced(name):
    """Every law, by each method and with whatever route the defaults choose."""
    for law in LAWS:
        for subject in {str(s.options): s for s, _ in subjects_for(law, name)}.values():
            search(LAWS[law], subject, 3 if subject.material.samples else 5, max_examples=4)
    print(name)


@pytest.mark.long
def test_laws_in_the_default_mode(tmp_path):
    code = "from tests.routes.test_contract import *; list(map(check_unforced, FIELDS))"
    assert run_as_new_user(tmp_path, "-c", code).split() == FIELDS
