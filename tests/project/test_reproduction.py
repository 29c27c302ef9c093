import importlib
import re
import shutil
from functools import partial
from pathlib import Path

import pytest

from experiments.bench import __main__ as bench
from experiments.bench import floats, measure
from experiments.bench.cases import Case, Contender, Peer, variant
from papers_repro import __main__ as repro
from papers_repro import printed, timing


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


@pytest.fixture
def run_benchmarks(tmp_path, monkeypatch):
    """Runs them for one round, and gives their copy of the manual's page."""
    monkeypatch.setattr(measure, "_MAX_ROUNDS", 1)
    monkeypatch.setattr(measure, "_SETTLE_SECONDS", 0)
    monkeypatch.setattr(bench, "PAGE", Path(shutil.copy(bench.PAGE, tmp_path)))

    def run(*names):
        monkeypatch.setattr("sys.argv", ["bench", *names])
        bench.main()
        return bench.PAGE.read_text(encoding="utf-8")

    return run


def test_a_benchmark_runs_and_checks_its_peers(run_benchmarks, capsys):
    before = bench.PAGE.read_text(encoding="utf-8")
    assert run_benchmarks("tiny", "hilbert") == before
    assert "FLINT formula" in capsys.readouterr().out


def test_a_subject_rewrites_its_own_table_and_shows_every_loss(run_benchmarks, monkeypatch):
    def taking(seconds):
        return Contender(lambda: measure.Call(seconds, None, 0))

    def case(title, seconds):
        peers = [Peer("slow", partial(taking, 8)), Peer("fast", partial(taking, 2))]
        return partial(Case, title, taking(seconds), peers)

    cases = {"a": case("won", 1), "b": variant(case("also won", 1)), "c": variant(case("lost", 4))}
    monkeypatch.setattr(floats, "CASES", cases)
    before = bench.PAGE.read_text(encoding="utf-8")
    after, table = run_benchmarks("floats"), re.compile("<!-- floats -->\n(.*?)<!--", re.DOTALL)
    assert table.sub("", after) == table.sub("", before)
    assert table.search(after)[1].splitlines()[2:] == [
        "| won | 1 s | n/a | fast | 2 s | n/a | **2×** | slow: 8× |",
        "| lost | 4 s | n/a | fast | 2 s | n/a | **0.5×** | slow: 2× |",
    ]
