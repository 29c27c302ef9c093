import os

import pytest
from typer.testing import CliRunner

from exactpinv.cli.commands import app
from tests.helpers import run_python

DESIGN = "id,a,b\np,1,0\nq,1,1\nr,1,2\n"


def run(tmp_path, command, a, b):
    for name, text in (("a.csv", a), ("b.csv", b)):
        (tmp_path / name).write_text(text)
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv")]
    result = CliRunner().invoke(app, [*command.split(), *files, "--format", "csv"])
    assert result.exit_code == 0, result.stderr
    return result.stdout.split()[1:], result.stderr


@pytest.mark.parametrize("b", ["id,y\nr,5\np,1\nq,3\n", "id,r,p,q\ny,5,1,3\n"])
def test_rows_are_matched_by_label(b, tmp_path):
    rows, notes = run(tmp_path, "solve", DESIGN, b)
    assert rows == ["a,1", "b,2"]
    assert "matched its rows to A's rows by label" in notes
    assert run(tmp_path, "project", DESIGN, b)[0] == ["p,1", "q,3", "r,5"]


def test_a_projection_on_rows_matches_the_columns(tmp_path):
    rows, notes = run(tmp_path, "project --rows", "a,b\n1,0\n", "id,y\nb,7\na,2\n")
    assert rows == ["a,2", "b,0"]
    assert "A's columns by label" in notes


@pytest.mark.parametrize(
    ("a", "b", "note"),
    [
        (DESIGN, "id,y\np,1\nx,3\nr,5\n", "row 2, 'x', goes with 'q'"),
        (DESIGN.replace("r,", "p,"), "id,y\nq,1\np,3\np,5\n", "labels repeat"),
        (DESIGN, "id,y\np,1\nq,3\nr,5\n", None),
    ],
)
def test_other_labels_leave_rows_in_place(a, b, note, tmp_path):
    rows, notes = run(tmp_path, "solve", a, b)
    assert rows == ["a,1", "b,2"]
    assert (note in notes) if note else ("by position" not in notes and "by label" not in notes)


def test_weights_go_by_the_labels_of_b_where_a_has_none(tmp_path):
    (tmp_path / "w.csv").write_text("id,w\nq,0\np,1\n")
    command = f"solve --weights {tmp_path / 'w.csv'}"
    rows, notes = run(tmp_path, command, "a\n1\n1\n", "id,y\np,3\nq,5\n")
    assert rows == ["a,3"]
    assert "to B's rows by label" in notes


def test_labels_on_two_sides_are_not_taken_for_symbols(tmp_path):
    (tmp_path / "a.csv").write_text(DESIGN)
    arguments = ["rank", str(tmp_path / "a.csv"), "--field", "symbolic"]
    assert "--header --row-labels" in CliRunner().invoke(app, arguments).stderr
    assert CliRunner().invoke(app, [*arguments, "--header", "--row-labels"]).stdout == "2\n"


@pytest.mark.parametrize(
    ("a", "b", "row"),
    [
        ("a,b\n1,0\n,\n1,1\n1,2\n", "y,z\n1,1\n3,3\n,\n5,5\n", 2),
        ("a,b\n,\n1,0\n1,1\n1,2\n", 'y\n1\n3\n5\n""\n', 1),
        ("1 0\n1 1\n\n1 2\n", "\n1\n3\n5\n", 1),
    ],
)
def test_files_that_are_blank_in_different_rows_are_refused(a, b, row, tmp_path):
    (tmp_path / "b.csv").write_text(b)
    result = CliRunner().invoke(app, ["solve", "-", str(tmp_path / "b.csv")], input=a)
    assert (result.exit_code, f"row {row} is blank in only one" in result.stderr) == (2, True)


def test_blank_rows_of_weights_count_too(tmp_path):
    (tmp_path / "w.csv").write_text("w\n1\n\n2\n3\n")
    arguments = ["pinv", "-", "--weights", str(tmp_path / "w.csv"), "--empty", "skip"]
    result = CliRunner().invoke(app, arguments, input="a\n1\n2\n\n3\n")
    assert "row 2 is blank in only one" in result.stderr


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("a,b\n1,0\n,\n1,1\n1,2\n", "y\n1\n\n3\n5\n\n"),
        ("a,b\n1,0\n\n1,1\n1,2\n", "y\n1\n3\n5\n"),
        (DESIGN.replace("q,", "\nq,"), "id,y\nr,5\np,1\n\nq,3\n"),
    ],
)
def test_blank_rows_that_cannot_shift_the_pairs_are_skipped(a, b, tmp_path):
    assert run(tmp_path, "solve --empty skip", a, b)[0] == ["a,1", "b,2"]


def test_a_pipe_gets_utf_8():
    result = run_python(
        *["-m", "exactpinv", "pinv", "-"],
        input="α,β\n1,0\n",
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert result.stdout.split()[-4:] == ["α", "1", "β", "0"]


@pytest.mark.parametrize(
    ("flags", "A", "expected"),
    [
        ("lu A --method blocked", "1", "error: --method blocked does not apply"),
        ("pinv A --field float32 --round-to float64", "1", "not go with --field float32"),
        ("solve A A --field float64", "1e20,0\n0,1", "Use --round-to float64 and name no field"),
        ("rank A", "1,2\n3,4\n5,method='paper'", "method='paper'"),
        ("solve gallery:hilbert:1 A", "x = [1]; y = [2]", "pick one with --name-b"),
    ],
)
def test_messages_spell_options_as_flags_and_leave_cells_alone(flags, A, expected, tmp_path):
    (path := tmp_path / "A.txt").write_text(A)
    arguments = [str(path) if word == "A" else word for word in flags.split()]
    assert expected in CliRunner().invoke(app, arguments).stderr
