import ast
import linecache
import os
import runpy
import sys
from functools import partial

import numpy as np
import pytest

from exactpinv.analysis.fingerprint import fingerprint
from exactpinv.analysis.libraries import is_library
from tests.helpers import run_python

HELPERS = """
FACTOR = 31
UNUSED = 41
def shift(x):
    return x + FACTOR
"""
SCRIPT = """
import dataclasses, enum, functools, logging, re, threading
from fractions import Fraction
from random import random
import numpy as np
from mpmath import mp
import exactpinv as ep
from exactpinv.analysis import gallery
import study_helpers

LIMIT = 11
WORDS = {"alpha", "beta", "gamma", "delta"}
TABLE = {"weights": np.array([1.5, 2.5]), "ratio": Fraction(1, 3), "test": ep.Simple(1e-9)}
TOOLS = threading.Lock(), logging.getLogger("study"), re.compile("a+"), random, mp, np.sin
NOT_READ = 12
seed = depth = 61

class Mode(enum.Enum):
    FAST = 13

@dataclasses.dataclass(frozen=True)
class Settings:
    depth: int = 14
    @property
    def twice(self):
        return self.depth * 15

SETTINGS = Settings(16)

@functools.cache
def helper(n):
    return helper(n - 1) + 17 if n else LIMIT

def make(offset):
    def trial(case, scale=18, *, power=19, k):
        from study_late import late
        seed = divmod(case.seed, scale)
        total = helper(2) + offset
        try:
            total += study_helpers.shift(late())
        except KeyError:
            pass
        sizes = [gallery.hilbert(20) for word in WORDS if word in {"alpha", "omega"}]
        return {"x": (total, sizes, TABLE, TOOLS, SETTINGS.twice, Mode.FAST, __file__)}
    return trial

trial = functools.partial(make(21), k=22)
"""
FILES = {"study": SCRIPT, "study_helpers": HELPERS, "study_late": "def late():\n    return 51\n"}


def write(folder, old="", new=""):
    assert not old or sum(text.count(old) for text in FILES.values()) == 1
    folder.mkdir()
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text.replace(old, new))
    return str(folder)


def taken_in(folder):
    sys.path.insert(0, folder)
    try:
        return fingerprint(__import__("study").trial)
    finally:
        sys.path.remove(folder)
        for name in FILES:
            sys.modules.pop(name, None)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return taken_in(write(tmp_path_factory.mktemp("study") / "original"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((str(number), "99") for number in (11, *range(13, 23), 31, 51)),
        ("+ offset", "- offset"),
        ("k=22", "k=22.0"),
        ("2.5", "2.75"),
        ("(1, 3)", "(1, 4)"),
        ("1e-9", "1e-8"),
        ("delta", "epsilon"),
        ("omega", "beta"),
        ("a+", "b+"),
        ("np.sin", "np.cos"),
        ("hilbert", "kahan"),
        ("KeyError", "OSError"),
        ("x + FACTOR", "x * FACTOR"),
        (
            "        total = helper(2) + offset\n        try:\n",
            "        try:\n            total = helper(2) + offset\n",
        ),
    ],
)
def test_it_changes_with_what_the_trial_uses(tmp_path, original, old, new):
    assert taken_in(write(tmp_path / "edited", old, new)) != original


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("LIMIT = 11", "# A comment\n\n\nLIMIT = 11"),
        ("        from study_late", '        """A docstring."""\n        from study_late'),
        ("helper(2) + offset", "(\n helper(2)  # why\n + offset\n)"),
        ("divmod(case.seed, scale)", "divmod(case.seed,\n scale)"),
        ("(total, sizes, TABLE", "(\ntotal,\nsizes,\nTABLE"),
        ("    def trial(case, scale=18,", "    def trial(\ncase: 'Case', scale=9 + 9,\n"),
        ("seed = depth = 61", "seed = depth = 99"),
        ("NOT_READ = 12", "NOT_READ = 99"),
        ("UNUSED = 41", "def unused(): pass"),
    ],
)
def test_it_ignores_layout_paths_and_what_is_not_used(tmp_path, original, old, new):
    assert taken_in(write(tmp_path / "edited", old, new)) == original


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_it_is_the_same_in_another_process_and_as_a_script(tmp_path, original, hash_seed):
    ending = f"k=22)\nfrom {fingerprint.__module__} import fingerprint\nprint(fingerprint(trial))"
    folder = write(tmp_path / "copy", "k=22)", ending)
    found = run_python(f"{folder}/study.py", env=os.environ | {"PYTHONHASHSEED": hash_seed})
    assert found.stdout.strip() == original, found.stderr


def run_as_cell(text, has_source=True):
    """As IPython does: the text goes into `linecache`, and each statement is compiled alone."""
    name, namespace = f"<cell {hash((text, has_source))}>", {"__name__": "__main__"}
    if has_source:
        linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    for statement in ast.parse(text).body:
        exec(compile(ast.Module([statement], []), name, "exec"), namespace)
    return namespace


def test_a_notebook_gives_the_fingerprint_of_the_same_file(tmp_path):
    text = "import math\ndef trial(a, b):\n    return math.gcd(a, b)\n"
    (tmp_path / "script.py").write_text(text.replace("(a, b)", "(a,\n b)"))
    in_file = runpy.run_path(str(tmp_path / "script.py"))["trial"]
    assert fingerprint(run_as_cell(text)["trial"]) == fingerprint(in_file)


def test_lambdas_on_one_line_are_told_apart():
    bodies = ["1", "2", "k", "k + 1", "k or 1", "lambda: k", "lambda j: lambda: k + j", "[k]"]
    lambdas = [f"lambda k: {body}" for body in bodies]
    together, apart = (
        list(map(fingerprint, run_as_cell(f"made = [{comma.join(lambdas)}]")["made"]))
        for comma in (", ", ",\n")
    )
    assert together == apart
    assert len(set(together)) == len(bodies)
    outer = run_as_cell("f = lambda k: lambda j: k + j")["f"]
    spread = run_as_cell("def f(k):\n    return lambda j: (k +\n j)")["f"]
    assert fingerprint(outer(1)) == fingerprint(spread(1)) != fingerprint(spread(2))


@pytest.mark.parametrize(
    ("old", "new"), [("K = 1", "K = 2"), ("+ 3", "+ 4"), ("* K", "/ K"), ("case.m", "case.n")]
)
def test_code_with_no_source_counts_too(old, new):
    text = "K = 1\ndef helper(x): return x + 3\ntrial = lambda case: helper(case.m) * K"
    first, moved, edited = (
        fingerprint(run_as_cell(each, has_source=False)["trial"])
        for each in (text, f"# moved\n{text}", text.replace(old, new))
    )
    assert first == moved != edited


def test_code_with_no_source_reaches_the_module_that_it_imports(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    trial = run_as_cell("def trial(case):\n    from far import K", has_source=False)["trial"]
    found = set()
    for value in (1, 2):
        (tmp_path / "far.py").write_text(f"K = {value}")
        found.add(fingerprint(trial))
    assert len(found) == 2


def test_a_file_edited_after_it_ran_does_not_speak_for_the_running_code(tmp_path):
    def loaded(text):
        (tmp_path / "script.py").write_text(text)
        return runpy.run_path(str(tmp_path / "script.py"))["trial"]

    first = loaded("def trial(case): return 71")
    second = loaded("def trial(case): return 720")
    moved = loaded("# A comment\ndef trial(case): return 720")
    assert fingerprint(first) != fingerprint(second) == fingerprint(moved)


def test_compiled_helpers_and_callable_objects_count_by_their_code():
    import numba

    class Trial:
        def __init__(self, constant):
            self.helper = numba.njit(lambda x: x + constant)

        def __call__(self, case):
            return {"x": self.helper(case.seed)}

    assert fingerprint(Trial(1)) == fingerprint(Trial(1)) != fingerprint(Trial(2))


def test_a_package_that_pip_put_in_a_folder_is_a_library(tmp_path, monkeypatch):
    for name in ("vendored", "beside_it", "vendored-1.0.dist-info"):
        (tmp_path / name).mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert [is_library(name) for name in ("vendored", "beside_it")] == [True, False]


@pytest.mark.parametrize(
    "holder",
    [
        lambda k: np.frompyfunc(lambda x: x + k, 1, 1),
        lambda k: (x + k for x in range(3)),
        lambda k: type("Trial", (), {"__call__": partial(pow, exp=k)})(),
    ],
    ids=["ufunc", "generator", "partial method"],
)
def test_code_inside_other_objects_counts(holder):
    assert fingerprint(holder(1)) == fingerprint(holder(1)) != fingerprint(holder(2))
