import csv
import json
import os
import pty
import signal
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.analysis import gallery
from exactpinv.cli.commands import app
from tests.helpers import DATA, FINE_FAILS, assert_penrose, assert_same

COMMAND = [sys.executable, "-m", "exactpinv"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("A.csv").write_text("=cmd(),b_1 & 5%\n1,2\n2,4\n")
    Path("b.csv").write_text("y\n1\n2\n")
    Path("c.txt").write_text("[1, 0]")


def run(line, stdin=None):
    return CliRunner().invoke(
        app, line.split() if isinstance(line, str) else line, input=stdin, catch_exceptions=False
    )


def as_json(line, stdin=None):
    result = run(f"{line} --format json", stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("kind", "listed", "rank"),
    [
        ("real general", [], 0),
        ("real general", ["77 9000 2.5"], 1),
        ("real general", ["5 9 1", "5 9 -1", "8 2 3"], 1),
        ("real skew-symmetric", ["9000 7 1", "9000 8 2", "8 7 3"], 2),
        ("complex hermitian", ["9000 7 1 1", "7 7 1 0", "9000 9000 2 0"], 1),
    ],
)
def test_an_exact_rank_never_builds_the_empty_lines_of_a_sparse_file(kind, listed, rank):
    lines = [f"%%MatrixMarket matrix coordinate {kind}", f"10000 10000 {len(listed)}", *listed]
    tracemalloc.start()
    try:
        assert run("rank -", "\n".join(lines)).stdout == f"{rank}\n"
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_a_numerical_rank_keeps_the_cutoff_of_the_whole_sparse_file():
    text = "%%MatrixMarket matrix coordinate real general\n500 2 2\n1 1 1\n2 2 2e-15\n"
    assert [run(f"rank - {flag}", text).stdout for flag in ("", "--field float64")] == [
        "2\n",
        "1\n",
    ]


def test_pinv_rank_and_lu():
    answer = as_json("pinv gallery:stromberg")
    assert (answer["rank"], answer["field"], answer["result"][0][0]) == (4, "rational", "-107/4480")
    assert run("rank -", "0.1 0.3\n0.3 0.9").stdout == "1\n"
    assert as_json("rank gallery:stromberg --field float64 --zero-test exact")["rank"] == 5
    factors = as_json("lu gallery:stromberg")
    assert (factors["row_order"], factors["pivot_columns"], factors["L"][1][1]) == (
        [1, 3, 2, 0, 4],
        [0, 1, 2, 4],
        "43/7",
    )
    assert "-107/4480   373/4480" in run("pinv gallery:stromberg").stdout


def test_projections():
    assert as_json("project - c.txt --rows", "1 1\n0 0")["result"] == [["1/2"], ["1/2"]]
    assert as_json("project - c.txt --columns", "1 1\n0 0")["result"] == [["1"], ["0"]]


@pytest.mark.parametrize(
    "flags",
    ["", "--field float64", "--field mp:99 --method paper", "--round-to float32", "--digits 3"],
)
def test_solve_reports_on_the_system(flags):
    facts = as_json(f"solve A.csv b.csv {flags}")
    assert (facts["rank"], facts["consistent"], facts["unique"]) == (1, True, False)
    assert facts["row_labels"] == ["=cmd()", "b_1 & 5%"]
    facts = as_json(f"solve - c.txt {flags}", "[1; 1]")
    assert (facts["consistent"], facts["unique"]) == (False, True)
    assert float(facts["residual_norm"]) == pytest.approx(0.5**0.5)


def test_labels_stay_text():
    result = run("solve A.csv b.csv -o x.csv")
    assert "rank: 1" in result.stderr
    assert sum("skipped" in line for line in result.stderr.splitlines()) == 1
    assert list(csv.reader(Path("x.csv").read_text().splitlines())) == [
        ["", "y"],
        ["'=cmd()", "1/5"],
        ["b_1 & 5%", "2/5"],
    ]
    assert_same(ep.read_matrix("x.csv"), [["1/5"], ["2/5"]])
    assert r"\mbox{b\_1 \& 5\%} & \frac{2}{5}" in run("solve A.csv b.csv --format latex").stdout


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "txt", "mtx", "npy"])
def test_labelled_output_reads_back(suffix):
    assert run(f"solve A.csv b.csv -o x.{suffix} --digits 3").exit_code == 0
    assert ep.read_matrix(f"x.{suffix}", field="float64").tolist() == [[0.2], [0.4]]


def test_rounding_flags():
    assert as_json("pinv - --digits 25", "3")["result"] == [["0." + "3" * 25]]
    assert as_json("pinv - --round-to float32", "3")["result"] == [["0.33333334"]]
    assert as_json("pinv - --digits 3", "3j")["result"] == [["-0.333j"]]
    np.save("three.npy", [[3.0]])
    assert as_json("pinv three.npy --digits 20")["result"] == [["0." + "3" * 20]]
    assert as_json("pinv three.npy --digits 20 --field float64")["result"] == [
        ["0.33333333333333331483"]
    ]


def test_long_results_are_abbreviated_only_on_screen():
    assert as_json("pinv -", "1" + "0" * 5000)["result"] == [["1/1" + "0" * 5000]]
    shown = run("pinv gallery:planted:70,30,20").stdout
    assert len(shown) < 4000
    assert "Abbreviated" in shown
    assert "--format json" in shown
    run("pinv gallery:planted:70,30,20 -o all.txt")
    assert_same(ep.read_matrix("all.txt"), ep.pinv(gallery.planted(70, 30, 20)))


def test_compare_shows_the_decision_at_fault():
    shown = run("compare - --plot fault.png", str(FINE_FAILS)).stdout
    assert "exact rank 2" in shown
    assert "float64, fine: false pivot in column 2, row 2" in shown
    assert Path("fault.png").read_bytes().startswith(b"\x89PNG")
    answer = as_json(
        "compare - --field float64 --field mpfr:11 --zero-test fine --trace", str(FINE_FAILS)
    )
    fine = answer["outcomes"][0]
    assert (answer["rank"], fine["rank"], fine["fault"]["exact"], len(fine["decisions"])) == (
        2,
        3,
        "0",
        6,
    )


def test_a_close_rank_is_a_one_line_warning():
    result = run("rank gallery:hilbert:20 --field float64")
    assert (result.exit_code, result.stderr.count("\n")) == (0, 1)
    assert result.stderr.startswith("warning: the numerical rank")


@pytest.mark.parametrize(
    "line",
    [
        "pinv missing.csv",
        "pinv .",
        "pinv gallery:none",
        "pinv gallery:hilbert:x",
        "pinv gallery:hilbert:-1",
        "pinv gallery:hilbert:1e9",
        "pinv gallery:hilbert:1/2",
        "pinv gallery:planted:2,2,3",
        "pinv gallery:stromberg:1",
        "pinv c.txt --field real",
        "pinv c.txt --rtol 1e-9",
        "pinv c.txt --digits 0",
        "pinv c.txt --format xml",
        "pinv c.txt -o x.xyz",
        "pinv c.txt -o nowhere/x.csv",
        "pinv c.txt --digits 3 --round-to float64",
        "pinv gallery:stromberg --format mtx",
        "pinv c.txt --header",
        "pinv c.txt --max-cells 1",
        "pinv b.csv --empty x",
        "pinv b.csv --encoding none",
        "solve gallery:stromberg gallery:hilbert:2",
        "solve - -",
        "lu c.txt --format csv",
        "lu c.txt --round-to float64",
        "compare c.txt --truth both",
        "compare c.txt --plot x.doc",
        "pinv -",
    ],
)
def test_wrong_input_exits_2_with_one_message(line):
    result = run(line, "1 2\n3 x")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert result.stderr.startswith("error: ")


def test_help_and_version():
    assert run("--version").stdout == f"exactpinv {ep.__version__}\n"
    for name in ("", "pinv", "solve", "project", "rank", "lu", "compare"):
        assert "Example" in run(f"{name} --help").stdout


def test_a_closed_pipe_ends_quietly():
    arguments = [*COMMAND, "pinv", "gallery:planted:3000,2,2", "--format", "csv"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_old_file():
    Path("old.json").write_text("old")
    reader, terminal = pty.openpty()
    arguments = [
        *COMMAND,
        "pinv",
        "gallery:planted:300,300,300",
        "--method",
        "paper",
        "-o",
        "old.json",
    ]
    environment = os.environ | {"TERM": "xterm"}
    # A background job starts with SIGINT ignored, and its children would inherit that.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        arguments, stderr=terminal, env=environment, preexec_fn=hear_ctrl_c
    ) as process:
        os.close(terminal)
        shown = b""
        while b"factor columns" not in shown:
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(reader)
    assert Path("old.json").read_text() == "old"


@pytest.mark.public_data
def test_erdos_and_grunfeld():
    path = DATA / "mtx" / "Erdos971.mtx"
    answer = json.loads(run(["pinv", str(path), "--format", "json"]).stdout)
    assert answer["rank"] == 413
    assert_penrose(ep.read_matrix(path), answer["result"])
    shown = run(["solve", *map(str, sorted((DATA / "csv").glob("*.csv"))), "--digits", "6"]).stdout
    assert "rank: 32" in shown
    assert ["value", "0.116681"] in map(str.split, shown.splitlines())


def test_weights_and_damping_from_files():
    Path("X.csv").write_text(",u,v\np,1,1\nq,1,1\n")
    Path("y.csv").write_text(",y\np,0\nq,4\n")
    Path("w.csv").write_text(",w\nq,3\np,1\n")
    Path("N.csv").write_text(",v,u\nv,2,0\nu,0,1\n")
    found = as_json("solve X.csv y.csv --weights w.csv --norm-weights N.csv")
    assert (found["result"], found["residual_norm"]) == ([["2"], ["1"]], "3.46410161513775")
    assert as_json("pinv X.csv --damping 2 --digits 3")["result"] == [["0.125", "0.125"]] * 2
    assert "weights[0] is -1" in run("pinv X.csv --weights -", "-1 2").stderr


def test_null_vectors():
    ethane = "[2 0 -1 0; 6 0 0 -2; 0 2 -2 -1]"
    assert run("null - --integers --format csv", ethane).stdout.split() == ["2", "7", "4", "6"]
    assert as_json("null A.csv")["result"] == [["-2"], ["1"]]
    assert as_json("null - --field symbolic", "[a b]")["proviso"] != "a**2 + b**2"
    assert "(empty, 1×0)" in run("null -", "[1]").stdout


def test_explain_writes_a_latex_document():
    assert run("explain A.csv b.csv -o steps.tex").exit_code == 0
    assert Path("steps.tex").read_text().startswith(r"\documentclass")


def test_solve_names_the_aliased_columns_and_can_leave_them_out():
    Path("X.csv").write_text("const,a,b\n1,1,0\n1,1,0\n1,0,1\n")
    Path("y.csv").write_text("y\n1\n2\n4\n")
    assert "aliased: b = const − a\n" in run("solve X.csv y.csv").stdout
    assert as_json("solve X.csv y.csv")["aliased"] == ["b"]
    for flags in ("", "--field float64", "--field symbolic --header", "--digits 17"):
        for name in ("out.csv", "out.json", "out.txt"):
            assert not run(
                f"solve X.csv y.csv --basic --standard-errors -o {name} {flags}"
            ).exit_code
            expected = np.array([[4, 0.5**0.5], [-2.5, 0.75**0.5], [0, 0]])
            assert ep.read_matrix(name).astype(float) == pytest.approx(expected, rel=1e-14)
    refused = run("solve X.csv y.csv --standard-errors --damping 1")
    assert (refused.exit_code, "damped" in refused.stderr) == (2, True)


def test_the_proviso_is_that_of_the_basic_solution():
    Path("A.csv").write_text("k,1\n2*k,2\n")
    Path("b.csv").write_text("1\n2\n")
    found = as_json("solve A.csv b.csv --basic --field symbolic --no-header --no-row-labels")
    assert (found["proviso"], found["result"]) == ("k", [["1/k"], ["0"]])
