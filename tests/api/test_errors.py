"""What an error carries besides its text."""

import pickle

import numpy as np
import pytest

import exactpinv as ep


def failure(*operands, **options):
    with pytest.raises(ep.ExactPinvError) as caught:
        ep.lstsq(*operands, **options)
    return caught.value


@pytest.mark.parametrize(
    ("operands", "options", "operand", "index"),
    [
        (([[1, 2], [3, "?"]], [1, 2]), {}, "A", (1, 1)),
        ((np.eye(2), [np.nan, 1.0]), {}, "B", (0,)),
        ((np.eye(2), np.ma.array([1, 2], mask=[0, 1])), {}, "B", (1,)),
        ((np.eye(2), [1, 2]), {"weights": [1, -1]}, "weights", (1,)),
        ((np.eye(2), [1, 2, 3]), {}, None, None),
    ],
)
def test_an_error_says_which_entry_is_at_fault(operands, options, operand, index):
    error = failure(*operands, **options)
    for found in (error, pickle.loads(pickle.dumps(error))):
        assert (found.operand, found.index, str(found)) == (operand, index, str(error))


def test_an_error_keeps_the_settings_of_its_cause():
    error = pickle.loads(pickle.dumps(failure([["x"]], [1])))
    assert str(error).startswith("A[0, 0]: ")
    assert str(error).endswith("only with field='symbolic'")
    assert error.settings == [("field", "symbolic")]


def test_a_message_alone_makes_an_error():
    error = ep.EntryError("A[0, 0] is wrong with field='x'")
    assert (error.operand, error.index, error.settings) == (None, None, [])
