"""Files that list their entries, read and written with no dense matrix between."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.cli.commands import app
from exactpinv.io.aligned_table import table_pieces
from exactpinv.io.document import Document
from tests.io.test_formats import market, saved
from tests.io.test_saved_forms import octave
from tests.io.test_tables import read

M, N = 300_000, 2000  # past the limit on cells
ENTRIES = [(0, 1, 2.5), (6, 0, -3), (M - 1, N - 1, 7)]
LINES = [f"{i + 1} {j + 1} {x}" for i, j, x in reversed(ENTRIES)]
LARGE = scipy.sparse.coo_array(([2.5, -3, 7], ([0, 6, M - 1], [1, 0, N - 1])), (M, N))


def harwell_boeing():
    scipy.io.hb_write(stream := io.StringIO(), LARGE.tocsc())
    return stream.getvalue()


def listed(S):
    return list(zip(S.rows.tolist(), S.columns.tolist(), S.values.tolist(), strict=True))


def written(X, **options):
    ep.write_matrix(stream := io.StringIO(), X, **options)
    return stream.getvalue()


def run(line, stdin):
    return CliRunner().invoke(app, line.split(), input=stdin, catch_exceptions=False)


FILES = {
    "mtx": lambda: market("coordinate real general", f"{M} {N} 4", "% remark", *LINES, "2 2 0"),
    "sms": lambda: "\n".join([f"{M} {N} M", *LINES, "0 0 0"]),
    "harwell-boeing": harwell_boeing,
    "octave": lambda: octave(
        "sparse matrix", "# nnz: 3", f"# rows: {M}", f"# columns: {N}", *LINES
    ),
    "mat": lambda: saved(scipy.io.savemat, {"A": LARGE}),
    "mat 4": lambda: saved(scipy.io.savemat, {"A": LARGE}, format="4"),
    "json": lambda: written(ep.SparseMatrix((M, N), *zip(*ENTRIES, strict=True)), format="json"),
    **{
        layout: lambda layout=layout: saved(scipy.sparse.save_npz, LARGE.asformat(layout))
        for layout in ("csr", "csc", "coo", "bsr", "dia")
    },
}


@pytest.mark.parametrize("name", FILES)
def test_a_list_is_limited_by_its_entries_and_not_its_cells(name):
    content, options = FILES[name](), {"format": "mat"} if name == "mat 4" else {}
    S = read(content, sparse=True, **options)
    assert (S.shape, listed(S)) == ((M, N), ENTRIES)
    with pytest.raises(ep.LimitError, match=f"{M}×{N} cells.*sparse=True"):
        read(content, **options)
    counted = f"{M} rows" if isinstance(content, bytes) else "[34] stored entries"
    with pytest.raises(ep.LimitError, match=f"{counted}.*--max-cells"):
        read(content, sparse=True, limits=ep.Limits(max_cells=2), **options)


def test_a_tiny_file_cannot_claim_any_size():
    with pytest.raises(ep.LimitError, match=f"{10**19}×1 cells"):
        read(market("coordinate real general", f"{10**19} 1 1", "1 1 1"), sparse=True)
    with pytest.raises(ep.LimitError, match=f"0×{10**12} cells"):
        read(market("coordinate real general", f"0 {10**12} 0"), sparse=True)
    with pytest.raises(ep.LimitError, match="4 stored entries"):
        read("2 2 M\n1 1 1\n1 2 1\n2 1 1\n2 2 1\n0 0 0", sparse=True, limits=ep.Limits(max_cells=3))


@pytest.mark.parametrize(
    ("kind", "lines", "dtype", "rows"),
    [
        ("real general", ["1 2 1.0", "2 1 2e3"], np.int64, [[0, 1], [2000, 0]]),
        ("real symmetric", ["2 1 0.1"], object, [[0, Fraction(1, 10)], [Fraction(1, 10), 0]]),
        ("integer skew-symmetric", ["2 1 4", "2 1 +1"], np.int64, [[0, -5], [5, 0]]),
        ("integer general", [f"1 1 {10**18 - 1}"] * 10, object, [[10**19 - 10, 0], [0, 0]]),
        ("integer general", ["1 1 3", "1 1 -3", f"2 2 {2**63}"], object, [[0, 0], [0, 2**63]]),
        ("pattern symmetric", ["2 1", "2 2"], np.int64, [[0, 1], [1, 1]]),
        ("complex hermitian", ["2 1 0 2"], object, [[0, -2j], [2j, 0]]),
    ],
)
def test_values_are_exact_and_short_where_they_can_be(kind, lines, dtype, rows):
    text = market(f"coordinate {kind}", f"2 2 {len(lines)}", *lines)
    S = read(text, sparse=True)
    assert (S.values.dtype, S.nnz) == (dtype, np.count_nonzero(rows))
    assert S.toarray().tolist() == read(text).tolist() == rows


@pytest.mark.parametrize(
    ("kind", "lines", "words"),
    [
        ("real general", ["1 1 1", "", "3 1 1"], r"line 5: \(3, 1\) is outside"),
        ("real general", ["1 1 1", f"{10**30} 1 1"], "line 4: .* is outside"),
        ("real general", ["1 1 1", "1_0 1 1"], "line 4: expected 2 whole numbers"),
        ("real general", ["1 1 1 2", "2 2"], "line 3: a real entry takes 3 numbers, not 4"),
        ("real general", ["1 1 1", "2 2 1_0"], "line 4, column 3"),
        ("real symmetric", ["2 1 1", "2 1 1", "1 2 1"], r"line 5: both \(1, 2\)"),
        ("real skew-symmetric", ["1 1 0", "2 2 1"], "line 4: 1 cannot be on the diagonal"),
    ],
)
def test_a_bad_line_is_named(kind, lines, words):
    text = market(f"coordinate {kind}", f"2 2 {sum(map(bool, lines))}", *lines)
    with pytest.raises(ep.FormatError, match=words):
        read(text, sparse=True)


def test_any_file_can_be_read_as_sparse():
    S = read("0,2\n3,0", sparse=True)
    assert (listed(S), S.values.dtype) == ([(0, 1, 2), (1, 0, 3)], np.int64)
    assert listed(read("2 2 M\n1 1 0.1\n2 2 1e-400\n0 0 0", sparse=True, field="float64")) == [
        (0, 0, 0.1)
    ]


@pytest.mark.parametrize("format", ["mtx", "json", "csv"])
@pytest.mark.parametrize("values", [[10**5000, -1], ["0.1", 2], ["2j", 3], [0.5, -2.0], [0, 0]])
def test_what_is_written_reads_back_in_either_form(values, format):
    S = ep.SparseMatrix((2, 3), [0, 1], [2, 0], values)
    text = written(S, format=format)
    assert listed(read(text, sparse=True)) == listed(S)
    assert read(text).tolist() == S.toarray().tolist()


def test_formulas_stay_sparse_in_json():
    text = written(ep.SparseMatrix((1, 2), [0], [1], [sympy.Symbol("a")]), format="json")
    assert ep.to_sympy(read(text, sparse=True)) == sympy.Matrix([[0, sympy.Symbol("a")]])


def test_a_listed_print_may_hold_a_formula_once_in_each_place():
    text = "Compressed Column Sparse (rows = 1, cols = 2, nnz = 2)\n (1, 1) -> 3\n (1, 2) -> a"
    assert list(map(str, read(text, field="symbolic").flat)) == ["3", "a"]
    with pytest.raises(ep.FormatError, match="listed twice"):
        read(text.replace("(1, 1)", "(1, 2)"), field="symbolic")


def test_scipy_reads_our_matrix_market():
    dense = np.arange(3000).reshape(50, 60) % 7
    S = ep.SparseMatrix(dense.shape, *np.nonzero(dense), dense[dense != 0])
    text = written(S, format="mtx")
    assert text.startswith("%%MatrixMarket matrix coordinate integer general\n")
    assert np.array_equal(scipy.io.mmread(io.StringIO(text)).toarray(), dense)
    assert json.loads(written(S, format="json"))["result"]["values"] == list(map(str, S.values))


def test_only_sparse_json_has_the_new_version():
    S = ep.SparseMatrix((1, 1), [0], [0], [1])
    assert [json.loads(written(X, format="json"))["version"] for X in (S, [[1]])] == [2, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 3}, "newer"),
        ({"shape": [1]}, "two whole numbers"),
        ({"result": [[1]]}, "an object"),
        ({"result": {"rows": [0], "columns": [-1], "values": [1]}}, "none negative"),
        ({"result": {"rows": [0], "columns": [0], "values": [None]}}, "list of numbers"),
        ({"result": {"rows": [0], "columns": [0], "values": ["1\n2"]}}, "entry 1"),
        ({"result": {"rows": [0], "columns": [], "values": [1]}}, "0 columns"),
        ({"result": {"rows": [1], "columns": [0], "values": [1]}}, "entry 1.*start at 0"),
    ],
)
def test_wrong_sparse_json_is_refused(change, words):
    document = json.loads(written(ep.SparseMatrix((1, 1), [0], [0], [1]), format="json"))
    with pytest.raises(ep.FormatError, match=words):
        read(json.dumps(document | change))


def test_empty_rows_and_columns_cost_an_exact_rank_nothing():
    text = market(
        "coordinate real general", f"{10**12} {10**12} 3", "1 1 1", "9 1 2", f"9 {10**12} 3"
    )
    assert run("rank -", text).stdout == "2\n"
    for line in "rank - --field float64", "null -", "null - --sparse":
        assert "of memory" in run(line, text).stderr


def test_a_scipy_matrix_is_spelled_out_unless_it_is_too_large():
    assert listed(read(written(LARGE, format="mtx"), sparse=True)) == ENTRIES
    assert "matrix array" in written(scipy.sparse.eye_array(2), format="mtx")


def test_a_terminal_gets_the_corners_of_a_sparse_basis():
    text = market("coordinate integer general", "1 70 2", "1 1 2", "1 70 3")
    assert run("null - --integers --sparse", text).stdout == run("null - --integers", text).stdout
    basis = ep.SparseMatrix((10**7, 10**7), [1, 10**7 - 1], [0, 10**7 - 1], ["1/2", 7])
    lines = "".join(table_pieces(Document(ep.get_field("rational"), {"result": basis}), True))
    rows = [line.split() for line in lines.splitlines()]
    assert (rows[2][:2], rows[21][-2:]) == (["1/2", "0"], ["0", "7"])


def test_a_dense_format_refuses_what_cannot_fit():
    with pytest.raises(ep.MemoryLimitError, match="mtx and json"):
        written(ep.SparseMatrix((10**7, 10**7), [0], [0], ["1/2"]), format="csv")


@pytest.mark.parametrize("flags", ["", "--digits 5", "--field float32", "--method paper"])
@pytest.mark.parametrize("line", ["null -", "solve - b.csv", "project - b.csv", "rank -"])
def test_the_command_answers_as_for_the_dense_file(line, flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.csv").write_text("1\n2\n4\n")
    line += " " + flags * (line != "rank -" or "digits" not in flags)
    sparse = run(line, market("coordinate real general", "3 3 3", "1 1 2", "1 3 0.5", "3 2 -1"))
    assert (sparse.exit_code, sparse.stdout) == (0, run(line, "[2 0 0.5; 0 0 0; 0 -1 0]").stdout)


def test_the_command_counts_cells_only_where_it_builds_them():
    text = market("coordinate real general", "9 9 1", "1 1 1")
    assert run("rank - --max-cells 10", text).stdout == "1\n"
    assert "9×9 cells" in run("rank - --max-cells 10 --method paper", text).stderr


@pytest.mark.parametrize("format", ["mtx", "json", "csv"])
@pytest.mark.parametrize("row", [f"1/3 0 {10**30}", "2 3j 0"])
def test_the_command_writes_a_sparse_null_space(row, format):
    text = run(f"null - --sparse --format {format}", f"[{row}]").stdout
    basis = read(text)
    assert ep.to_sympy(basis).rank() == 2
    assert not (read(f"[{row}]") @ basis).any()
    assert all(x.real.denominator == x.imag.denominator == 1 for x in basis.flat)
    assert ("coordinate" in text, '"rows"' in text) == (format == "mtx", format == "json")
