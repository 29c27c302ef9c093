import importlib

import pytest

from papers_repro import __main__ as repro
from papers_repro import printed, timing
from tests.helpers import run_python


@pytest.fixture(autouse=True)
def small_timing(monkeypatch):
    monkeypatch.setattr(timing, "SIZES", (10,))


def test_every_figure_is_reproduced(capsys):
    assert repro.main() == 0
    shown = capsys.readouterr().out
    for part in ("-107/4480", "float64 finds rank 5", "as printed", "about 1.1"):
        assert part in shown


@pytest.mark.parametrize(
    ("name", "value"),
    [("ROW_ORDER", [1, 3, 2, 4, 0]), ("RESIDUAL_BOUND", 1e-16), ("RANK", 5),
     ("MATRICES", printed.MATRICES | {"U": printed.MATRICES["U"].replace("0.85714", "0.85715")})],
)  # fmt: skip
def test_a_figure_that_differs_fails(monkeypatch, name, value):
    monkeypatch.setattr(printed, name, value)
    assert repro.main() == 1


@pytest.mark.parametrize(
    "name",
    ["rank_success", "propagated_limits", "calibration", "statistical_limits", "half_precision",
     "error_growth", "thresholds", "collection", "statistical_rates"],
)  # fmt: skip
def test_experiments_in_quick_mode(name, tmp_path, monkeypatch):
    (tmp_path / "tiny.mtx").write_text(
        "%%MatrixMarket matrix array integer general\n2 2\n1\n2\n2\n4\n"
    )
    folder = [str(tmp_path)] * (name == "collection")
    monkeypatch.setattr("sys.argv", [name, *folder, "--quick", "--output", str(tmp_path)])
    script = importlib.import_module(f"experiments.{name}")
    script.run_alone(script.run, script.__file__, bool(folder))
    if not name.startswith("statistical"):  # these are only tables
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    if name.startswith(("statistical", "propagated", "rank")):  # the others are only figures
        assert (tmp_path / f"{name}.md").read_text(encoding="utf-8").count("\n") >= 3


def test_a_benchmark_runs_and_checks_its_peers():
    finished = run_python("-m", "experiments.bench", "tiny", "hilbert")
    assert finished.returncode == 0, finished.stderr
    assert "FLINT formula" in finished.stdout
