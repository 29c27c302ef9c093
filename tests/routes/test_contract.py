"""Every law over every field × method × route, with the fast routes forced on at small sizes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactpinv as ep
from exactpinv.testing import LAWS
from exactpinv.testing.law import examples_of, verify
from exactpinv.testing.subject import OwnSubject
from tests.helpers import COMPLEX_INEXACT, REAL_INEXACT, forced


def routes():
    """(field, options, forced route). Forcing "direct" leaves an inexact field as it is."""
    for field in ["rational", "gaussian", *REAL_INEXACT, *COMPLEX_INEXACT]:
        yield field, {"method": "paper"}, "direct"
        yield field, {"method": "blocked"}, "blocked"
        yield field, {"method": "auto"}, "direct"
        if ep.get_field(field).is_exact:
            yield from ((field, {"method": "auto"}, route) for route in ("modular", "lifting"))
        else:
            yield field, {"round_to": field}, "balls"
        if ep.get_field(field).dtype != object:
            yield field, {"method": "auto"}, "blocked"


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    ("field", "options", "route"),
    list(routes()),
    ids=lambda v: next(iter(v.values())) if isinstance(v, dict) else v,
)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_law(field, options, route, law, data):
    subject = OwnSubject(ep.get_field(field), **options)
    example = data.draw(examples_of(LAWS[law], subject, max_size=5))
    with forced(route):
        verify(LAWS[law], subject, example)
