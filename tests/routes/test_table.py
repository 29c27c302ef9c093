"""A new route needs no more than `Solver` asks for, and one line of the table."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import exactpinv as ep
from exactpinv.fields.arrays import to_field, zeros
from exactpinv.routes import dispatch
from exactpinv.routes.preference import preferring
from exactpinv.routes.solver import Operation, Route, Solver, decline_unless
from exactpinv.routes.table import TABLE, Candidate

A = np.diag([3, 0, 7])
INVERSE = np.diag([Fraction(1, 3), 0, Fraction(1, 7)])


class Diagonal(Solver):
    """For square diagonal matrices. It leaves the projections to the next candidate."""

    def __init__(self, problem):
        self.field, self.shape, self._A = problem.plan.field, problem.A.shape, problem.A
        self._diagonal = to_field(self._A.diagonal(), self.field)
        decline_unless(np.array_equal(self._A, np.diag(self._diagonal)), "it is not diagonal")
        self._route, self.may_decline = Route.of("diagonal", "it is so"), True

    @property
    def rank(self):
        return np.count_nonzero(self._diagonal)

    def pinv(self):
        X = zeros(self.shape, self.field)
        np.fill_diagonal(X, [x and 1 / x for x in self._diagonal])
        return X

    def apply(self, operation, B):
        decline_unless(operation is Operation.SOLVE, "it only solves")
        return self.pinv() @ to_field(B, self.field)

    def null_space(self):
        return to_field(np.eye(len(self._A), dtype=int)[:, self._diagonal == 0], self.field)

    def state(self):
        return {"matrix": self._A}


@pytest.fixture
def with_diagonal(monkeypatch):
    row, builder = Candidate("diagonal", "diagonal.Diagonal"), dispatch._builder
    monkeypatch.setitem(TABLE, "rationals", [row, *TABLE["rationals"]])
    monkeypatch.setattr(
        dispatch, "_builder", lambda x: Diagonal if x == row.builder else builder(x)
    )


@pytest.mark.parametrize("candidate", ["diagonal", "balls"])
@pytest.mark.parametrize("weights", [None, [1, 2, 3]])
@pytest.mark.parametrize("round_to", [None, "float64"])
def test_weights_and_rounding_work_over_a_new_route(with_diagonal, round_to, weights, candidate):
    assert ep.prepare(A).route.startswith("diagonal")
    with preferring(candidate):
        prepared = ep.prepare(A, round_to=round_to, weights=weights)
        assert (prepared.pinv() == (INVERSE.astype(float) if round_to else INVERSE)).all()
        assert prepared.project_rows([1, 2, 3]).tolist() == [1, 0, 3]


def test_a_pickle_opens_by_whichever_route_takes_its_matrix(with_diagonal):
    stored = pickle.dumps(ep.prepare(A))
    for candidate, route in [("diagonal", "diagonal"), ("integers", "direct")]:
        with preferring(candidate):
            loaded = pickle.loads(stored)
        assert (loaded.pinv() == INVERSE).all()
        assert loaded.route.startswith(route)
