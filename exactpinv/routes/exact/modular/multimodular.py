"""Solve a `System` modulo many primes: the way for many right-hand sides."""

import math
from collections.abc import Callable
from functools import partial
from itertools import islice

from exactpinv.routes.exact.modular.arithmetic import inverse, multiply, residue
from exactpinv.routes.exact.modular.elimination import determinant_of, solve_square
from exactpinv.routes.exact.modular.images import (
    Operand,
    as_operand,
    image,
    reduce_parts,
    store_gaussian,
    store_real,
)
from exactpinv.routes.exact.modular.primes import (
    PRIME_BITS,
    Prime,
    is_costly_round,
    primes,
    round_size,
    run_round,
)
from exactpinv.routes.exact.modular.residues import Residues
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import System
from exactpinv.runtime.jit import machine_code
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array


def solve(system: System, check_memory: Callable[[], None]) -> Quotient:
    """The proved solution of the system.

    `check_memory` is called once the answer has turned out not to be short, and may refuse the job.
    """
    (n, q), r = system.shape, system.core.shape[0]
    if system.left is not None and q > n:  # elimination should carry the narrower side
        flipped = system._replace(
            left=system.right.transpose(),
            core=system.core.transpose(),
            right=system.left.transpose(),
        )
        numerators, denominator = solve(flipped, check_memory)
        return Quotient(numerators.transpose(), denominator)

    residues = Residues((1 + system.is_complex, n, q))
    operands = tuple(map(as_operand, (system.left, system.core, system.right, system.minor)))
    supply, target, has_checked_memory = primes(system.is_complex), system.answer_bits + 3, False
    flops = residues.shape[0] * (r + 16) * (r * r + 2 * r * q + 2 * n * q)
    most = math.ceil(target / (PRIME_BITS - 1))
    while True:
        size = round_size(len(residues.primes), residues.bits, target)
        if not has_checked_memory and is_costly_round(
            len(residues.primes), size, math.prod(residues.shape)
        ):
            check_memory()
            has_checked_memory = True
        rows = dict(zip(islice(supply, size), residues.reserve(size, most), strict=True))
        compute = partial(_solve_modulo, operands, system.squared_determinant, rows)
        for prime, denominator in run_round(compute, iter(rows), size, flops):
            if denominator:
                residues.add(prime.p, rows[prime], denominator)
                report("solving modulo primes", int(residues.bits), int(target))
        if residues.bits >= target:
            return residues.recover()
        if residues.primes and (short := residues.recover_early(system.certificate)):
            report("solving modulo primes", int(target), int(target))
            return short


def _solve_modulo(
    operands: tuple[Operand, ...], squared: bool, rows: dict[Prime, Array], prime: Prime
) -> int:
    left, core, right, minor = operands
    p, root = float(prime.p), float(prime.root)
    return int(_solve_images(left, core, right, minor, squared, p, root, rows[prime]))


@machine_code
def _solve_images(
    left: Operand,
    core: Operand,
    right: Operand,
    minor: Operand,
    squared: bool,
    p: float,
    root: float,
    out: Array,
) -> float:
    """Put X into `out` and return d, or 0 for an unlucky prime."""
    parts = reduce_parts(left, p), reduce_parts(core, p), reduce_parts(right, p)
    plus, d = _solve_image(parts, root, p)
    if root == 0:
        store_real(plus, out)
    else:
        minus, conjugate_d = _solve_image(parts, -root, p)
        store_gaussian(plus, minus, root, p, out)
        if squared or conjugate_d == 0:
            d = residue(d * conjugate_d, p, 1 / p)
    if minor.short.size:
        divisor = determinant_of(image(reduce_parts(minor, p), -root, p), p)
        return residue(d * inverse(divisor, p), p, 1 / p) if divisor else 0.0
    return d


@machine_code
def _solve_image(parts: tuple[Array, Array, Array], root: float, p: float) -> tuple[Array, float]:
    left, core, right = parts
    X, determinant = solve_square(image(core, root, p), image(right, root, p), p)
    return (multiply(image(left, root, p), X, p) if left.size else X), determinant
