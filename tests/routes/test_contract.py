"""Every law over every field × method × route, with the fast routes forced on at small sizes."""

from functools import cache

import pytest
from hypothesis import assume, given, note, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.fields.traits import AutomaticRoute
from exactpinv.testing import LAWS
from exactpinv.testing.builders import Material
from exactpinv.testing.law import OWN_LU_LAW, examples_of, search, search_extremes, verify
from exactpinv.testing.subject import OwnSubject
from tests.helpers import forced, run_as_new_user

# A new field needs only its name here. Its routes follow from its traits.
FIELDS = [
    *("rational", "gaussian", "symbolic"),
    *("float64", "float32", "mp:80", "mpfr:80"),
    *("complex128", "complex64", "mpc:80"),
    *("decimal:20", "cdecimal:20"),
    *("float16", "bfloat16:stochastic"),
]


def routes(field):
    """(options, forced route). Forcing "direct" changes nothing but in the rationals."""
    automatic = field._traits.route
    yield {"method": "paper"}, "direct"
    yield {"method": "blocked"}, "blocked"
    if automatic is not AutomaticRoute.PAPER:
        yield {"method": "auto"}, "direct"
    if automatic is AutomaticRoute.INTEGERS:
        yield from (({"method": "auto"}, route) for route in ("modular", "lifting"))
    if automatic is AutomaticRoute.LAPACK:
        yield {"method": "auto"}, "blocked"
    if not field.is_exact:
        yield {"round_to": field}, "balls"


@cache
def subjects(name):
    material = Material(ep.get_field(name))
    return [(OwnSubject(material, **options), route) for options, route in routes(material.field)]


def subjects_for(law, name):
    """The LU has one route, and lifting differs from the modular route only in solving."""
    if law == OWN_LU_LAW:
        return subjects(name)[:1]
    solves = law in ("projectors", "least_residual", "least_norm")
    return [(subject, route) for subject, route in subjects(name) if solves or route != "lifting"]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("field", FIELDS)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_law(field, law, data):
    """Drawing an example costs more than a route does, so all routes share it."""
    material = subjects(field)[0][0].material
    max_size = 3 if material.samples else 5  # formulas grow quickly
    example, judged = data.draw(examples_of(LAWS[law], material, max_size)), False
    for subject, route in subjects_for(law, field):
        note(f"{subject.options}, forcing {route}")
        with forced(route):
            judged |= verify(LAWS[law], subject, example)
    assume(judged)


@pytest.mark.parametrize("field", FIELDS)
def test_the_ends_of_the_field(field):
    for subject, route in subjects_for("exact_answer", field):
        with forced(route):
            assert search_extremes(LAWS["exact_answer"], subject, max_size=3), subject.options


def check_unforced(name):
    """Every law, by each method and with whatever route the defaults choose."""
    for law in LAWS:
        for subject, route in subjects_for(law, name):
            if route == "direct" or subject.options.get("method") != "auto":
                search(LAWS[law], subject, 3 if subject.material.samples else 5, max_examples=4)
    print(name)


def test_laws_in_the_default_mode(tmp_path):
    code = "from tests.routes.test_contract import *; list(map(check_unforced, FIELDS))"
    assert run_as_new_user(tmp_path, "-c", code).split() == FIELDS
