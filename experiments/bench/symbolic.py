"""Matrices of formulas against SymPy, PARI, and elimination on FLINT's polynomials."""

import json
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from flint import fmpz_mpoly_ctx

import exactpinv as ep
from experiments.bench.cases import Array, Case, Cases, Contender, Peer
from experiments.tables import PUBLIC_MATRICES

_FIELD = ep.get_field("symbolic")


def linear_product(m: int, n: int, rank: int, term: str) -> list[list[str]]:
    """An m×rank times a rank×n matrix of a + b·`term`, with a and b in −9…9, multiplied out."""
    draws = np.random.default_rng([m, n, rank])
    (L0, L1), (R0, R1) = draws.integers(-9, 10, (2, m, rank)), draws.integers(-9, 10, (2, rank, n))
    t = _FIELD.convert(term)
    entries = (L0 @ R0).astype(object) + (L0 @ R1 + L1 @ R0).astype(object) * t
    return [list(map(str, row)) for row in entries + (L1 @ R1).astype(object) * (t * t)]


def _scalars(rows: Any) -> Array:
    return np.array([[_FIELD.convert(x) for x in row] for row in rows], object)


def _polynomials(values: list[Any], height: int) -> Array:
    """A matrix of them, by rows. `np.array` would take each polynomial for a sequence."""
    return np.fromiter(values, object).reshape(height, -1)


def sympy_pinv(A: list[list[str]]) -> Contender:
    import sympy

    matrix = ep.to_sympy(_scalars(A))

    def run() -> Any:
        sympy.core.cache.clear_cache()
        return matrix.pinv()

    return Contender(run, lambda X: _scalars(X.tolist()))


def pari_formula(A: list[list[str]]) -> Contender:
    """R*(C*AR*)⁻¹C*, with √2 as a root of y² − 2."""
    from cypari import pari

    pari.allocatemem(2**30, silent=True)
    text = "; ".join(", ".join(row) for row in A).replace("**", "^")
    matrix = pari(f"[{text}]".replace("sqrt(2)", "Mod(y, y^2 - 2)"))
    formula = pari(
        'A -> my(p = matindexrank(A), R = vecextract(A, p[1], "..")~, C = vecextract(A, p[2])~);'
        "R * matsolve(C * A * R, C)"
    )

    def as_array(X: Any) -> Array:
        columns = [[str(x.lift()).replace("y", "sqrt(2)") for x in column] for column in X.Vec()]
        return _scalars(columns).T

    return Contender(lambda: formula(matrix), as_array)


def fraction_free(A: list[list[str]], rank: int) -> Contender:
    """The same formula by Bareiss's elimination, in lowest terms. It trusts the leading minor."""
    context = fmpz_mpoly_ctx.get(("x",), "lex")

    def polynomial(text: str) -> Any:
        terms = ep.to_sympy(_FIELD.convert(text)).as_poly(*ep.to_sympy(_FIELD.convert("x")).atoms())
        return context.from_dict({power: int(c) for power, c in terms.terms()})

    matrix = _polynomials([polynomial(x) for row in A for x in row], len(A))

    def run() -> list[list[tuple[Any, Any]]]:
        left, right = matrix[:, :rank].T, matrix[:rank].T
        rows, previous = np.hstack([left @ matrix @ right, left]).tolist(), context.constant(1)
        for k in range(rank):
            pivot, tail = rows[k][k], rows[k][k + 1 :]
            for row in rows[:k] + rows[k + 1 :]:
                row[k + 1 :] = [
                    (pivot * x - row[k] * y) / previous
                    for x, y in zip(row[k + 1 :], tail, strict=True)
                ]
            previous = pivot
        numerators = right @ _polynomials([x for row in rows for x in row[rank:]], rank)
        return [[(x / (g := x.gcd(previous)), previous / g) for x in row] for row in numerators]

    return Contender(run, lambda X: _scalars([[f"({x})/({d})" for x, d in row] for row in X]))


def _case(title: str, A: list[list[str]], *peers: Peer) -> Case:
    ours = Contender(lambda: ep.pinv(A, field="symbolic"))
    return Case(f"symbolic `pinv`, {title}", ours, list(peers))


def _small() -> Case:
    A = linear_product(4, 3, 2, "x")
    peers = Peer("SymPy", partial(sympy_pinv, A), 20, 100), Peer("PARI", partial(pari_formula, A))
    return _case("4×3, rank 2, in x", A, *peers)


def _ten_symbols() -> Case:
    A = json.loads((PUBLIC_MATRICES.parent / "symbolic_cases.json").read_text())[0]["A"]
    return _case("8×10, rank 7, in ten symbols", A, Peer("SymPy", partial(sympy_pinv, A), 20, 100))


def _medium() -> Case:
    A = linear_product(12, 9, 6, "x")
    return _case("12×9, rank 6, in x", A, Peer("PARI", partial(pari_formula, A), 2, 10))


def _large() -> Case:
    A = linear_product(24, 18, 12, "x")
    peer = Peer("elimination on `fmpz_mpoly`", partial(fraction_free, A, 12), 1, 5)
    return _case("24×18, rank 12, in x", A, peer)


def _root() -> Case:
    A = linear_product(40, 30, 20, "sqrt(2)")
    return _case("40×30, rank 20, in √2", A, Peer("PARI", partial(pari_formula, A), 1, 5))


def _laplacian(title: str, edges: list[tuple[int, int]]) -> Case:
    """A symbol on each edge. The peer is ourselves, told the null space: L⁺ = (L + J/n)⁻¹ − J/n."""
    n = 1 + max(map(max, edges))
    L = np.zeros((n, n), object)
    for i, j in edges:
        L[np.ix_([i, j], [i, j])] += np.array([[1, -1], [-1, 1]]) * _FIELD.convert(f"g{i}_{j}")
    mean = _FIELD.convert(f"1/{n}")
    A, shifted = ([list(map(str, row)) for row in M] for M in (L, L + mean))
    by_hand = Contender(lambda: ep.pinv(shifted, field="symbolic"), lambda X: X - mean)
    return _case(f"Laplacian of {title}", A, Peer("`pinv(L + J/n)`", lambda: by_hand, 0.5, 1))


_COMPLETE = list(combinations(range(6), 2))
_GRID = [(k, k + 1) for k in range(9) if k % 3 < 2] + [(k, k + 3) for k in range(6)]
_RING = [(k, (k + 1) % 12) for k in range(12)]

CASES: Cases = {
    "symbolic_small": _small,
    "symbolic_ten": _ten_symbols,
    "symbolic_medium": _medium,
    "symbolic_large": _large,
    "symbolic_root": _root,
    "symbolic_complete": partial(_laplacian, "K₆, in 15 symbols", _COMPLETE),
    "symbolic_grid": partial(_laplacian, "a 3×3 grid, in 12 symbols", _GRID),
    "symbolic_ring": partial(_laplacian, "a ring, in 12 symbols", _RING),
}
