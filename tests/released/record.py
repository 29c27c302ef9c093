"""Record what a release stores and offers, for test_released.py to hold later versions to.

Run it with the release first on the path, and a new folder named after its commit:

    EXACTPINV_COMPILE=eager PYTHONPATH=RELEASE python tests/released/record.py tests/released/COMMIT
"""

import dataclasses
import gzip
import hashlib
import inspect
import json
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import sympy
import typer.main

import exactpinv as ep
from exactpinv import analysis, testing
from exactpinv.analysis import gallery
from exactpinv.cli.commands import app
from tests.released import fields

SMALL = [[1, 2, 3, 4], [2, 4, 6, 8], ["1/3", 0, -1, 5]]
COMPLEX = [[1, "2+1j", 3], ["1j", "-1+2j", "3j"]]
FORMULAS = [["a", "sqrt(2)", 1], ["a*b", "sqrt(2)*b", "b"]]
SINES = [["sin(q)", "cos(q)"], ["l*sin(q)", "l*cos(q)"], [1, "sin(q + p)"]]
# One of each kind of thing that a formula can hold.
SCALARS = [
    "(a + 1)/(b^2 - 3)", "complex(z) + 1j*positive(x)", "integer(n)*negative(w)", "`e` + e + pi",
    "sqrt(2 + sqrt(3))", "cos(pi/7)", "real_root_of(0, -1, -1, 0, 0, 0, 1)", "sqrt(a^2 + b^2)",
    "sqrt(a)", "tan(q/2) + exp(-t)", "sinh(t)", "log(positive(x))", "abs(a) + atan2(a, b)", "2^a",
    "f(t)*f''(t)",
]  # fmt: skip
SWEEP = {"families": ["dense"], "sizes": [(4, 3)], "tests": ["fine", "svd"], "seeds": 2}
OUTPUT_SUFFIXES = ("txt", "csv", "tsv", "json", "tex", "mtx", "npy", "csv.gz")


def prepared_matrices():
    """By name, (A, options) for every route."""
    floats = gallery.planted(66, 64, 5).astype(float)
    cases = {
        "direct": (SMALL, {}),
        "direct-gaussian": (COMPLEX, {}),
        "direct-scaled-columns": ([["1/3", "1/7"], ["2/3", "3/7"], [1, "5/7"]], {}),
        "direct-scaled-rows": ([["1/3", "2/3", 1], ["1/7", "3/7", "5/7"]], {}),
        "direct-zero": ([[0, 0]], {}),
        "modular": (gallery.planted(40, 35, 20), {}),
        "rounded": (SMALL, {"round_to": "float64"}),
        "rounded-paper": (SMALL, {"round_to": "mp:80", "method": "paper"}),
        "rounded-balls": ([[3**900, 1, 2], [5, 7**500, 1]], {"round_to": "mp:60"}),
        "orthogonal": (SMALL, {"field": "float64"}),
        "orthogonal-scaled": ([[1e200, 2e200], [3e200, 1e190]], {"rtol": 1e-3, "atol": 1e100}),
        "orthogonal-complex": (COMPLEX, {"field": "complex64"}),
        "checked": (floats, {}),
        "deflation": (SMALL, {"field": "mp:100"}),
        "deflation-complex": (COMPLEX, {"field": "mpc:100"}),
        "deflation-mpfr": ([[1, 2], [3, 4], [5, 7]], {"field": "mpfr:70"}),
        "deflation-zero": ([[0, 0]], {"field": "mp:100"}),
        "blocked-paper-lu": (SMALL, {"method": "blocked", "zero_test": ep.Simple(1e-9)}),
    }
    for field in ("rational", "gaussian", "float64", "complex128", "mp:80", "mpfr:80"):
        for method in ("paper", "blocked"):
            A = COMPLEX if ep.get_field(field).is_complex else SMALL
            cases[f"{method}-{field.partition(':')[0]}"] = A, {"field": field, "method": method}
    return cases | larger_matrices() | weighted_matrices() | other_fields()


def larger_matrices():
    """Small integers, whose pickles compress well."""
    tall = np.random.default_rng(0).integers(-3, 4, (70, 50))
    graded = tall.astype(float)
    graded[:, 0] = graded[:, 1] + 2.0**-24 * graded[:, 0]
    return {
        "cholesky": (tall.astype(float), {}),
        "cholesky-deficient": (np.hstack([tall, tall[:, :3]]).astype(np.float32), {}),
        "householder": (graded, {}),
        "large-float": (np.tile(graded[:40, :32], (8, 10)), {}),
        "newton": (tall[:30, :24] + 4, {"field": "mp:100"}),
        "orthogonal-mp": (
            [[1, 0], [0, "0.999999999999"]],
            {"field": "mp:100", "rtol": "0.9999999999995"},
        ),
        "sliced": (tall[:30, :12] / 7, {"round_to": "float64"}),
        "sliced-deficient": (np.tile(tall[:30, :6], 2), {"round_to": "mpfr:90"}),
    }


def weighted_matrices():
    weightings = {
        "weights": {"weights": [1, 0, "1/3"]},
        "norm": {"weights": [[2, 1, 0], [1, 2, 0], [0, 0, 1]], "norm_weights": [1, 2, 3, 4]},
        "damped": {"weights": [1, 2, 3], "damping": "0.5"},
    }
    settings = {
        "exact": {},
        "paper": {"method": "paper"},
        "rounded": {"round_to": "float64"},
        "float64": {"field": "float64"},
        "mp": {"field": "mp:80"},
    }
    cases = {
        f"{kind}-{name}": (SMALL, weighting | options)
        for kind, weighting in weightings.items()
        for name, options in settings.items()
    }
    tall = larger_matrices()["sliced"][0]
    cases["weights-sliced"] = tall, {"weights": np.arange(30) / 3, "round_to": "float64"}
    cases["weights-symbolic"] = FORMULAS, {"field": "symbolic", "weights": ["w", 2]}
    return cases


def other_fields():
    stochastic = ep.Format(8, 15, rounding="stochastic", seed=3)
    frame = pd.DataFrame([[1, 2], [3, 4], [5, 7]], index=list("pqr"), columns=["a", "b"])
    cases = {
        "symbolic-rounded": ([["sqrt(2)", "pi"]], {"field": "symbolic", "round_to": "float64"}),
        "rounded-float16": (SMALL, {"round_to": "float16"}),
        "rounded-upward": (SMALL, {"round_to": ep.Format(70, 99, rounding="up")}),
        "stochastic": (frame.to_numpy(), {"field": stochastic}),
        "subclass": (frame.to_numpy(), {"field": fields.DecimalField(9)}),
        "labelled": (frame, {}),
    }
    for method in ("auto", "paper", "blocked"):
        cases[f"symbolic-{method}"] = FORMULAS, {"field": "symbolic", "method": method}
        cases[f"sines-{method}"] = SINES, {"field": "symbolic", "method": method}
        for field in ("float16", "decimal:7"):
            options = {"field": field, "method": method}
            cases[f"{field.partition(':')[0]}-{method}"] = frame.to_numpy(), options
    return cases


def fits():
    """By name, (A, B, options)."""
    frame, b = other_fields()["labelled"][0], [1, 2, 4]
    return {
        "exact": (SMALL, b, {}),
        "float64": (SMALL, b, {"field": "float64", "weights": [1, 2, 3]}),
        "mp": (SMALL, [[1, 0], [2, 1], [4, 1]], {"field": "mp:80", "damping": "0.5"}),
        "rounded": (SMALL, b, {"round_to": "float64", "weights": [1, 0, 3]}),
        "symbolic": (FORMULAS, ["c", 1], {"field": "symbolic"}),
        "labelled": (frame, pd.Series(b, index=list("rqp"), name="y"), {}),
    }


def exact_text(matrix):
    """Formulas are written as SymPy's, so that they do not rest on our own printer and parser."""
    gaussian, entries = ep.get_field("gaussian"), np.ravel(matrix)
    if any(hasattr(x, "symbols") for x in entries):
        return list(map(sympy.srepr, ep.to_sympy([entries])))
    return [str(gaussian.convert(x)) for x in entries]


def results_of(prepared):
    """Long exact results as a digest. BLAS may change the last bits, so floats are kept."""
    m, n = prepared.shape
    B, C = ([[k % 5 - 1] for k in range(size)] for size in (m, n))
    results = {
        "solve": prepared.solve(B),
        "project_columns": prepared.project_columns(B),
        "project_rows": prepared.project_rows(C),
        "pinv": prepared.pinv()[:4, :4],
    }
    record = {name: exact_text(result) for name, result in results.items()}
    if prepared.field.is_exact:
        record["null_space"] = exact_text(prepared.null_space())
    if prepared.field.is_exact and prepared.field.name != "symbolic":
        record = {"digest": hashlib.sha256(json.dumps(record).encode()).hexdigest()}
    facts = prepared.rank, list(prepared.shape), prepared.field.name, prepared.route.name
    return {"facts": list(facts), "results": record}


def findings_of(fit):
    names = ("solution", "residuals", "residual_sum_of_squares")
    labels = list(getattr(fit.solution, "index", ()))
    return {
        "facts": [fit.rank, fit.field.name, fit.consistent, fit.unique, labels],
        "results": {name: exact_text(getattr(fit, name)) for name in names},
    }


def factors_of(lu):
    decisions = [[*d[:2], *exact_text(np.array(d[2:5], object)), *d[5:]] for d in lu.decisions]
    indices = lu.rank, lu.row_order.tolist(), lu.pivot_columns.tolist()
    return [*indices, str(lu.field), str(lu.zero_test), *map(exact_text, (lu.L, lu.U)), decisions]


def parameters_of(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    plain = (type(None), bool, int, float, str, Fraction)
    return [
        [
            p.name,
            p.kind.name,
            None
            if p.default is p.empty
            else repr(p.default)
            if type(p.default) in plain
            else "...",
        ]
        for p in parameters
    ]


def public_interface():
    """By dotted name, the parameters of everything public; ``None`` for what takes none."""
    found = {}
    for module in (ep, analysis, gallery, testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_made_by_us = name in ("LU", "Prepared", "Fit")
            found[path] = None if is_made_by_us or not callable(value) else parameters_of(value)
            if not inspect.isclass(value):
                continue
            for base in value.__mro__:
                if not base.__module__.startswith("exactpinv"):
                    continue
                if base.__name__ in ep.__all__ and base is not value:
                    found[f"{path} is a {base.__name__}"] = None
                members = dataclasses.fields(base) if dataclasses.is_dataclass(base) else ()
                for member in {*vars(base), *(field.name for field in members)}:
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        is_method = inspect.isfunction(method)
                        found[f"{path}.{member}"] = parameters_of(method) if is_method else None
    return dict(sorted(found.items()))


def command_flags():
    group = typer.main.get_command(app)
    return {
        name: sorted(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))
        for name, command in {"": group, **group.commands}.items()
    }


def write_matrices(folder):
    """Returns the exact values that each file holds."""
    labelled = "name,a,b\np,1,2\nq,3,4\nr,1,0\n"
    jobs = {f"pinv.{suffix}": ("[1 2 0; 2 4 0]", []) for suffix in OUTPUT_SUFFIXES[:-2]}
    jobs |= {"pinv.npy": ("[2 0; 0 4]", []), "pinv.csv.gz": ("[3 4]", [])}
    for suffix in ("txt", "csv", "tsv", "json", "tex"):
        jobs[f"labelled.{suffix}"] = labelled, []
        jobs[f"complex.{suffix}"] = "[1 2+1j; 0 3]", []
        jobs[f"digits.{suffix}"] = "[3e9 7; 1 1/7]", ["--digits", "5"]
    jobs["complex-digits.json"] = "[3 1j]", ["--digits", "3"]
    for field in ("float32", "complex128", "mp:80", "mpfr:80"):
        jobs[f"{field.partition(':')[0]}.json"] = "[3 7]", ["--round-to", field]
    jobs["float16.json"] = "[3 7]", ["--round-to", "float16"]
    held = {}
    for name, (text, flags) in jobs.items():
        command = [sys.executable, "-P", "-m", "exactpinv", "pinv", "-", *flags, "-o"]
        for target in (folder / name, folder / "truth.json"):
            subprocess.run([*command, target], input=text.encode(), check=True)
        matrix = ep.read_matrix(folder / "truth.json")
        held[name] = [list(matrix.shape), type(matrix[0, 0]).__name__, exact_text(matrix)]
    (folder / "truth.json").unlink()
    return held


def write_formulas(folder):
    """Returns the formulas that each file holds."""
    X = ep.asmatrix(np.reshape(SCALARS, (-1, 3)), field="symbolic")
    for suffix in ("txt", "csv", "tsv", "json"):
        ep.write_matrix(folder / f"formulas.{suffix}", X)
    (folder / "formulas.pickle").write_bytes(pickle.dumps(X))
    return dict.fromkeys(sorted(path.name for path in folder.iterdir()), exact_text(X))


def write_pickles(folder):
    def dump(name, value):
        (folder / f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(value), mtime=0))

    expected = {"prepared": {}, "fit": {}, "lu": {}, "audit": {}}
    for name, (A, options) in prepared_matrices().items():
        prepared = ep.prepare(A, **options)
        dump(f"prepared-{name}-new", prepared)
        expected["prepared"][name] = results_of(prepared)
        dump(f"prepared-{name}-used", prepared)
    for name, (A, B, options) in fits().items():
        fit = ep.lstsq(A, B, **options)
        dump(f"fit-{name}", fit)
        expected["fit"][name] = findings_of(fit)
    for field in ("rational", "float64", "mpc:80", "mpfr:30", "float16"):
        name, lu = field.partition(":")[0], ep.lu(SMALL, field=field, trace=True)
        dump(f"lu-{name}-new", lu)
        expected["lu"][name] = factors_of(lu)
        dump(f"lu-{name}-used", lu)
    A = [[-11, -15, -16], [2, 3, 7], [-11, -15, -16]]
    audit = analysis.compare_zero_tests(A, ["float64", "mp:20"], tests=["fine"], trace=True)
    dump("audit", audit)
    expected["audit"] = audit.as_dict()
    return expected


def main(folder):
    warnings.simplefilter("ignore", ep.RankWarning)
    for part in ("matrices", "formulas", "pickles"):
        (folder / part).mkdir(parents=True)
    analysis.run_sweep(folder / "sweep.jsonl", workers=1, **SWEEP)
    expected = write_pickles(folder / "pickles") | {"matrices": write_matrices(folder / "matrices")}
    expected["formulas"] = write_formulas(folder / "formulas")
    from exactpinv.api.options import WeightedOptions as Options
    from exactpinv.io.options import ReadKeywords

    keywords = {"options": [*Options.__annotations__], "reading": [*ReadKeywords.__annotations__]}
    interface = {"names": public_interface(), "flags": command_flags(), "keywords": keywords}
    for name, sections in (("expected", expected), ("interface", interface)):
        text = ",\n".join(
            f"{json.dumps(section)}: {{\n"
            + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
            + "\n}"
            for section, rows in sections.items()
        )
        (folder / f"{name}.json").write_text(f"{{{text}}}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
