"""The table of moved names, and the import hook that serves it."""

import pickle
import pkgutil

import pytest

from exactpinv._moved import MOVED
from tests.helpers import run_python


def test_every_old_name_gives_the_new_one():
    for old, new in MOVED.items():
        module, _, name = f"exactpinv.{old}".rpartition(".")
        found = pickle.loads(f"c{module}\n{name}\n.".encode())
        assert found is pkgutil.resolve_name(f"exactpinv.{new}"), old


def test_a_module_may_be_gone_or_may_only_have_lost_a_name():
    code = """
import inspect, pickle, exactpinv as ep
ep._moved.MOVED |= dict.fromkeys(["gone.deep.Old", "io.options.Old"], "errors.ShapeError")
for module in "gone.deep", "io.options":
    print(pickle.loads(f"cexactpinv.{module}\\nOld\\n.".encode()) is ep.ShapeError)
print(hasattr(ep.gone.deep, "Other"), "class Limits" in inspect.getsource(ep.Limits))
"""
    run = run_python("-c", code)
    assert run.stdout.split() == ["True", "True", "False", "True"], run.stderr


def test_other_names_stay_missing():
    with pytest.raises(ModuleNotFoundError):
        pickle.loads(b"cexactpinv.fields.never\nThere\n.")
