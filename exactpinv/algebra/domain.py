"""The variables and relations that a set of leaves needs, and the maps between such domains."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache

from flint import acb, fmpq, fmpz_poly
from gmpy2 import mpq

from exactpinv.algebra import exact_values
from exactpinv.algebra.cancellation import Angle
from exactpinv.algebra.enclosure import enclosure
from exactpinv.algebra.fractions import Fractions, check_degree
from exactpinv.algebra.number_field import adjoin, check_field_degree
from exactpinv.algebra.ring import Fraction, Polynomial, Ring
from exactpinv.algebra.roots import has_own_factor, joint_roots, root_parts
from exactpinv.algebra.sympy_symbols import require_independent_entries
from exactpinv.algebra.trig_exp import ArgumentLattice, TrigExp, trig_exp
from exactpinv.errors import EntryError, LimitError
from exactpinv.formulas.printing import text_order
from exactpinv.formulas.tree import (
    IMAGINARY_UNIT,
    PI,
    Call,
    Formula,
    Number,
    Symbol,
    Unknown,
    call,
    nodes,
    number,
    power,
    product,
    total,
)
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Foreign

# Every term has an exponent for every variable, so the work grows with their square.
MAX_VARIABLES = 2000
# A divisor is tried with each choice of values for the roots that may split: six of |x|, say.
_MAX_BRANCHES = 64
# The relation of the q-th root of a fraction holds nearly the q-th power of its denominator.
_MAX_ROOT_OF_A_FRACTION = 8


class Domain:
    """A ring in which variable k stands for ``generators[k]``, with the relations between those.

    In order, they are roots, sines, free variables and algebraic numbers. If the domain `is_free`,
    its relations are all that there are, so that a nonzero polynomial is a nonzero function.
    `normal_forms` holds that of each formula which `mentioned_by` gives for the leaves.

    A relation must be monic, so the variable for √(k/m) stands for m·√(k/m). In the domain that is
    `for_reading`, it stands for the root itself, and has no relation.
    """

    def __init__(
        self,
        leaves: frozenset[Formula],
        normal_forms: dict[Formula, Formula],
        scales_roots: bool = True,
    ) -> None:
        self._normal_forms, self._scales_roots = normal_forms, scales_roots
        ordered = sorted(leaves, key=lambda leaf: (leaf.depth, text_order(leaf)))
        require_independent_entries(_distinct_symbols(ordered))
        algebraic = [leaf for leaf in ordered if exact_values.is_algebraic(leaf)]
        self._denominators = exact_values.joint_denominators(algebraic)
        numbers = exact_values.number_generators(algebraic, self._denominators)
        trig_exps = [leaf for leaf in ordered if isinstance(leaf, TrigExp)]
        self._roots = joint_roots(
            leaf for leaf in ordered if root_parts(leaf) and leaf not in algebraic
        )
        others = [
            x for x in ordered if x not in algebraic and x not in trig_exps and not root_parts(x)
        ]
        self._lattices = {
            is_circular: ArgumentLattice([f for f in trig_exps if f.is_circular == is_circular])
            for is_circular in (True, False)
        }
        self._bases = self._trig_exp_bases(trig_exps)
        pairs = [basis for bases in self._bases.values() for basis in bases if len(basis) == 2]
        cosines_and_exponentials = [basis[0] for bases in self._bases.values() for basis in bases]
        self.generators: list[Formula] = [
            *reversed(self._roots.values()),
            *(sine for _, sine in pairs),
            *others,
            *cosines_and_exponentials,
            *reversed(numbers),
        ]
        if len(self.generators) > MAX_VARIABLES:
            raise LimitError(f"the formulas have more than {MAX_VARIABLES} symbols and functions")
        self.leaves = leaves.union(self.generators)
        self._variable_of = {generator: k for k, generator in enumerate(self.generators)}
        self.ring = Ring(len(self.generators), len(self.generators) - len(numbers) if leaves else 1)
        self.angles = [
            Angle(self._variable_of[s], self._variable_of[c], c.name == "cosh") for c, s in pairs
        ]
        self.fractions = Fractions(self.ring, self.angles, self._leaf_value)
        self._values: dict[Formula, Fraction] = {}
        self.is_free = not self._roots and all(map(_is_independent, [*others, *trig_exps]))
        self.is_free &= all(lattice.is_complete for lattice in self._lattices.values())
        self.splitting_roots: list[int] = []  # inner ones first
        self._relate(numbers)

    @cached_property
    def for_reading(self) -> Domain:
        if all(self.generators[variable] in self.leaves for variable in self.roots):
            return self
        return Domain(self.leaves, self._normal_forms, scales_roots=False)

    def enclose(
        self, polynomial: Polynomial, ball: Callable[[Formula], Foreign] = enclosure
    ) -> Foreign:
        """A ball around its value at the fixed point, or where each generator is in its `ball`."""
        balls = {v: ball(self.generators[v]) for v in self.ring.used(polynomial)}
        result = acb(0)
        for monomial, coefficient in polynomial.terms():
            result += math.prod(
                (x ** int(monomial[v]) for v, x in balls.items() if monomial[v]),
                start=acb(coefficient),
            )
        return result

    def branches(self) -> list[Callable[[Formula], Foreign]]:
        """The fixed point, with each choice of the `splitting_roots` that meets their relations."""
        ring, found = self.ring, [{x: enclosure(x) for x in self.generators}]
        for v in self.splitting_roots:
            degree = ring.degree_of(v)
            radicand = ring.variables[v] ** degree - ring.relations[v]
            turns = [acb(fmpq(2 * k, degree)).exp_pi_i() for k in range(degree)]
            roots = [self.enclose(radicand, balls.__getitem__).root(degree) for balls in found]
            found = [
                balls | {self.generators[v]: root * turn}
                for balls, root in zip(found, roots, strict=True)
                for turn in turns
            ]
        return [balls.__getitem__ for balls in found]

    @property
    def roots(self) -> range:
        """The variables for roots of formulas, as against algebraic numbers."""
        return range(len(self._roots))

    def _trig_exp_bases(self, trig_exps: list[TrigExp]) -> dict[bool, list[tuple[TrigExp, ...]]]:
        """(cos, sin), (cosh, sinh) or (exp,) for each vector of each lattice's basis."""
        circular, hyperbolic = self._lattices[True], self._lattices[False]
        in_exponents = [hyperbolic.coordinates(f.terms) for f in trig_exps if f.name == "exp"]
        return {
            True: [(trig_exp("cos", terms), trig_exp("sin", terms)) for terms in circular.basis],
            False: [
                (trig_exp("exp", terms),)
                if any(coordinates[k] for coordinates in in_exponents)
                else (trig_exp("cosh", terms), trig_exp("sinh", terms))
                for k, terms in enumerate(hyperbolic.basis)
            ],
        }

    def _relate(self, numbers: list[Formula]) -> None:
        ring = self.ring
        for leaf in numbers:
            variable = self._variable_of[leaf]
            equation = self._equation(leaf, ring.variables[variable])
            self._values[leaf] = adjoin(ring, variable, equation, self.enclose), ring.one
        for sine, cosine, is_hyperbolic in self.angles:
            square = 1 - ring.variables[cosine] ** 2
            ring.relate(sine, ring.variables[sine] ** 2 + (square if is_hyperbolic else -square))
        self._relate_roots()

    def _relate_roots(self) -> None:
        """Give each root its relation, and one variable to those whose radicands are equal."""
        ring, distinct = self.ring, dict[tuple[str, int], Formula]()
        ramified = [ring.variables[angle.cosine] ** 2 - 1 for angle in self.angles]
        for base, root in self._roots.items():
            above, below = self.fractions.evaluate(self._normal_forms[base])
            variable, (_, degree) = self._variable_of[root], root_parts(root) or (base, 1)
            check_degree(degree)
            if (first := distinct.setdefault((str((above, below)), degree), root)) is not root:
                self._values[root] = self._leaf_value(first)
                continue
            if below != 1 and not (self._scales_roots and degree <= _MAX_ROOT_OF_A_FRACTION):
                continue
            radicand = ring.times(above, ring.power(below, degree - 1))
            is_plain = not any(v in ring.relations or v in self.roots for v in ring.used(radicand))
            if is_plain and has_own_factor(radicand, ramified):
                ramified.append(radicand)
                self.fractions.add_root(variable, degree, radicand)
            elif degree * math.prod(map(ring.degree_of, self.splitting_roots)) <= _MAX_BRANCHES:
                self.splitting_roots.append(variable)
            else:
                continue
            ring.relate(variable, ring.variables[variable] ** degree - radicand)
            if below != 1:
                self.generators[variable] = product(self._formula_of(below), root)
                self._values[root] = ring.variables[variable], below

    def _formula_of(self, polynomial: Polynomial) -> Formula:
        terms = []
        for monomial, c in polynomial.terms():
            powers = (power(self.generators[v], int(k)) for v, k in enumerate(monomial) if k)
            terms.append(product(number(int(c.p), int(c.q)), *powers))
        return total(*terms)

    def _equation(self, leaf: Formula, y: Polynomial) -> Polynomial:
        """A monic polynomial in y over the earlier numbers, of which `leaf` is a root."""
        if leaf == IMAGINARY_UNIT:
            return y * y + 1
        if (root := root_parts(leaf)) is not None:
            check_field_degree(root[1])
            return y ** root[1] - self.fractions.evaluate(self._normal_forms[root[0]])[0]
        assert isinstance(leaf, Call)
        q = exact_values.pi_denominator(leaf)
        if q is not None and leaf.name == "sin":
            cosine = self.fractions.evaluate(exact_values.cosine_and_sine(mpq(1, q))[0])[0]
            return y * y + self.ring.times(cosine, cosine) - 1
        if q is not None:
            polynomial = exact_values.cosine_polynomial(q)
        else:
            polynomial = fmpz_poly(
                [int(c.value) for c in leaf.children[1:] if isinstance(c, Number)]
            )
        return _polynomial_at(y, polynomial) / polynomial.coeffs()[-1]

    def _leaf_value(self, leaf: Formula) -> Fraction:
        if leaf not in self._values:
            if leaf in self._variable_of:
                self._values[leaf] = self.ring.variables[self._variable_of[leaf]], self.ring.one
            elif isinstance(leaf, TrigExp):
                self._values[leaf] = self._trig_exp_value(leaf)
            elif isinstance(leaf, Call) and (q := exact_values.pi_denominator(leaf)):
                cos, sin = exact_values.cosine_and_sine(mpq(1, q), self._denominators[q])
                self._values[leaf] = self.fractions.evaluate(cos if leaf.name == "cos" else sin)
            else:
                base, degree = root_parts(leaf) or (leaf, 1)
                finest = self._roots[base]
                exponent = (root_parts(finest) or (base, 1))[1] // degree
                self._values[leaf] = self.fractions.power(self._leaf_value(finest), exponent)
        return self._values[leaf]

    def _trig_exp_value(self, leaf: TrigExp) -> Fraction:
        """Its fraction in the basis, by the addition formulas for (cos, sin) or (cosh, sinh)."""
        ring, sign = self.ring, -1 if leaf.is_circular else 1
        coordinates = self._lattices[leaf.is_circular].coordinates(leaf.terms)
        cos, sin, denominator = ring.one, ring.zero, ring.one
        for k, basis in zip(coordinates, self._bases[leaf.is_circular], strict=True):
            if not k:
                continue
            x = [self._leaf_value(generator)[0] for generator in basis]
            if len(basis) == 1:
                c, s, denominator = (
                    (x[0] ** (2 * abs(k)) + 1) / 2,
                    (x[0] ** (2 * abs(k)) - 1) / 2,
                    denominator * x[0] ** abs(k),
                )
            else:
                c = _polynomial_at(x[0], fmpz_poly.chebyshev_t(abs(k)))
                s = x[1] * _polynomial_at(x[0], fmpz_poly.chebyshev_u(abs(k) - 1))
            s = s if k > 0 else -s
            cos, sin = ring.reduce(cos * c + sign * sin * s), ring.reduce(sin * c + cos * s)
        numerator = cos + sin if leaf.name == "exp" else sin if leaf.name.startswith("sin") else cos
        return self.fractions.lowest(numerator, denominator)


def mentioned_by(leaves: Iterable[Formula]) -> Iterator[Formula]:
    """The formulas in the leaves' relations: a root's base, and the cosine beside sin(π/q)."""
    for leaf in leaves:
        if root := root_parts(leaf):
            yield root[0]
        elif isinstance(leaf, Call) and leaf.name == "sin" and exact_values.is_algebraic(leaf):
            yield call("cos", *leaf.children)


def _polynomial_at(x: Polynomial, polynomial: Foreign) -> Polynomial:
    return sum(c * x**k for k, c in enumerate(polynomial.coeffs()) if c)


def _is_independent(leaf: Formula) -> bool:
    """Whether all its relations are known, as for symbols, π, and sines of sums of symbols."""
    if isinstance(leaf, TrigExp):
        return all(isinstance(m, Symbol) and "integer" not in m.facts for m, _ in leaf.terms)
    match leaf:
        case Call("conjugate", (Symbol(example=example),)):  # it is ±z for a z on an axis
            return example is None or bool(example.real and example.imag)
    return leaf == PI or isinstance(leaf, Symbol)


def _distinct_symbols(leaves: list[Formula]) -> list[Symbol]:
    """The symbols and unknown functions in the leaves. Two of one name are refused."""
    seen: dict[str, tuple[Symbol, bool]] = {}
    for node in nodes(leaves, lambda node: bool(node.names)):
        if not isinstance(node, Symbol | Unknown):
            continue
        symbol = node if isinstance(node, Symbol) else node.function
        first, was_function = seen.setdefault(symbol.name, (symbol, symbol is not node))
        if was_function != (symbol is not node):
            name = symbol.name
            raise EntryError(
                f"{name} is both a symbol and a function; write {name}*(...) for a product"
            )
        if first != symbol:
            raise EntryError(
                f"two different symbols are named {symbol.name}. One in text is real unless "
                f"written as complex({symbol.name}) each time, and SymPy's is complex unless made "
                "with real=True"
            )
    return [symbol for symbol, _ in seen.values()]


class DomainMap:
    """Carries fractions into `target`, with ``images[k]``, in normal form, for variable k."""

    def __init__(self, source: Domain, target: Domain, images: Sequence[Formula]) -> None:
        self.target, self._source, self._formulas = target, source, images
        self._images: dict[int, Fraction] = {}

    def __call__(self, fraction: Fraction) -> Fraction:
        return self.target.fractions.divide(*map(self.polynomial, fraction))

    def polynomial(self, polynomial: Polynomial) -> Fraction:
        """The image of a polynomial, not in lowest terms."""
        ring, used = self.target.ring, self._source.ring.used(polynomial)
        for variable in used:
            if variable not in self._images:
                self._images[variable] = self.target.fractions.evaluate(self._formulas[variable])
        images = [self._images.get(v, (ring.zero, ring.one)) for v in range(self._source.ring.size)]
        tops = {v: int(polynomial.degrees()[v]) for v in used if not images[v][1].is_one()}
        if not tops:
            return ring.reduce(
                polynomial.compose(*(x for x, _ in images), ctx=ring.context)
            ), ring.one
        # One more variable for each denominator makes every term of the same degree in it.
        wider = polynomial.context().append_gens(*(f"w{v}" for v in tops))
        padded = wider.from_dict(
            {(*m, *(top - m[v] for v, top in tops.items())): c for m, c in polynomial.terms()}
        )
        denominator = ring.one
        for variable, top in tops.items():
            denominator = ring.times(denominator, ring.power(images[variable][1], top))
        values = [*(x for x, _ in images), *(images[v][1] for v in tops)]
        return ring.reduce(padded.compose(*values, ctx=ring.context)), denominator


@lru_cache(maxsize=512)
def inclusion(source: Domain, target: Domain) -> DomainMap:
    """The map that keeps every value, into a `target` that has all the leaves of `source`."""
    return DomainMap(source, target, source.generators)
