"""Matrices as other programs save or print them. Each is read rightly, or refused with a cause."""

import datetime
import io
import json

import mpmath
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import sympy
from flint import fmpq, fmpq_mat

import exactpinv as ep
from exactpinv.io.options import ReadOptions
from exactpinv.io.read import read_table
from tests.helpers import DATA, assert_same, short_name
from tests.io.test_formats import saved, workbook
from tests.io.test_tables import read

WIDE = [["3/2", -2, 3], [4, "1/4", -6]]
FLOATS = np.array([[1.5, -2, 3], [4, 0.25, -6]])
SYMPY = sympy.Matrix(WIDE)
SCALED = "A =\n\n   1.0e-03 *\n\n    1.5000   -2.0000\n    4.0000         0\n"


def octave(kind, *lines, name="A"):
    return "\n".join([f"# Created by Octave 7.3.0\n# name: {name}\n# type: {kind}", *lines, ""])


def harwell_boeing(kind, sizes, formats, *lines):
    counts = f"{len(lines)} 1 1 {len(lines) - 2} 0"
    return "\n".join(["A title", counts, f"{kind} {sizes} 0", formats, *lines, ""])


def written_by_scipy(matrix):
    scipy.io.hb_write(stream := io.StringIO(), scipy.sparse.csc_array(matrix))
    return stream.getvalue()


def fraction_cell(value, number_format):
    book = openpyxl.Workbook()
    book.active["A1"] = value
    book.active["A1"].number_format = number_format
    return saved(book.save)


@pytest.mark.parametrize(
    "text",
    [
        octave("float matrix", "# rows: 2", "# columns: 3", " 1.5 -2 3", " 4 0.25 -6"),
        octave("matrix", "# ndims: 2", " 2 3", *map(str, FLOATS.T.flat)),
        ">> A\nA =\n Columns 1 and 2:\n 3/2 -2\n 4 1/4\n Column 3:\n 3\n -6\n>>",
        "A =\n 1.0e+01 *\n Columns 1 through 2\n .15 -.2\n .4 .025\n Column 3\n .3\n -.6",
        "julia> A\n2×3 Matrix{Float32}:\n 1.5f0  -2.0   3.0\n 4.0    0.25  -6.0",
        "Rational{Int64}[3//2 -2 3; 4 1//4 -6]",
        "     [,1]  [,2]\n[1,]  1.5 -2.00\n[2,]  4.0  0.25\n     [,3]\n[1,]    3\n[2,]   -6",
        "         rent due   tax  c\nRoute 66      1.5 -2.00  3\nOslo          4.0  0.25 -6",
        "x\ty\tz\n7\t1.5\t-2\t3\n2\t4\t0.25\t-6",
        "structure(c(1.5, 4, -2, 0.25, 3, -6), dim = c(2L, 3L))",
        "sage: A\n[3/2| -2   3]\n[---+-------]\n[  4|1/4  -6]",
        "%1 =\n[15.0 E-1 -2 3]\n\n[4 1/4 -6]\n",
        "2 3  3/2 -2 3 4 1/4 -6",
        "A := Matrix([[3/2,-2,3],[4,1/4,-6]]);",
        "Out[1]= {{3/2, -2, 3}, {4, 1/4, -6}}",
        "1½,-2,0.3*^1\n4,¼,-6",
        "Sizes\n\n1 | 2 | 3\n:-:|--|--\n**1.5** | -2 | 3\n4 | 0.25 | -6",
        r"$A = \begin{bmatrix} \tfrac32 & -2 & 0.3 \cdot 10^1 \\[2pt] 4 & 1/4 & -6 \end{bmatrix}$",
        "\\begin{tabular}{lrrr}\\toprule\n & 0 & 1 & 2 \\\\\n\\midrule\n"
        "3 & 1.5 & -2 & 3 \\\\\n7 & 4 & 0.25 & -6 \\\\\n\\bottomrule\n\\end{tabular}",
        "2 3 M\n1 1 3/2\n1 2 -2\n1 3 3\n2 1 4\n2 2 1/4\n2 3 -6\n0 0 0",
        written_by_scipy(FLOATS),
        str(scipy.sparse.csr_array(FLOATS)),
        sympy.latex(SYMPY),
        sympy.pretty(SYMPY, use_unicode=True),
        sympy.pretty(SYMPY, use_unicode=False),
        str(mpmath.matrix(FLOATS.tolist())),
        repr(mpmath.matrix((FLOATS + 0j).tolist())),
        str(fmpq_mat([[fmpq(x.p, x.q) for x in row] for row in SYMPY.tolist()])),
        "fmpq_mat(2, 3, [3/2, -2, 3, 4, 1/4, -6])",
    ],
    ids=short_name,
)
def test_one_matrix_in_every_form(text):
    assert_same(read(text), WIDE)
    assert ep.to_sympy(read(text, field="symbolic")) == SYMPY


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (octave("complex scalar", "(1,-2)"), [["1-2j"]]),
        (octave("int8 matrix", "# ndims: 2", " 1 2", " 3", " -4"), [[3, -4]]),
        (octave("diagonal matrix", "# rows: 2", "# columns: 3", "5", "7"), [[5, 0, 0], [0, 7, 0]]),
        (
            octave("permutation matrix", "# size: 3", "# orient: r", "2", "3", "1"),
            np.eye(3, dtype=int)[[1, 2, 0]],
        ),
        (
            octave("sparse complex matrix", "# nnz: 1", "# rows: 1", "# columns: 2", "1 2 (0,3)"),
            [[0, "3j"]],
        ),
        (octave("double_range", "# base, limit, increment", "10 0 -4"), [[10, 6, 2]]),
        (
            octave("range", "# base, limit, increment", "0 0.29999999999999999 0.1"),
            [[0, "0.10000000000000001", "0.20000000000000001", "0.29999999999999999"]],
        ),
        (SCALED, [["0.0015", "-0.002"], ["0.004", 0]]),
        ("z =\n   1.0 + 2.0i  -3.0 -    0i", [["1+2j", -3]]),
        ("ans =\n  1×2 logical array\n   1   0", [[1, 0]]),
        ("Compressed Column Sparse (rows = 1, cols = 3, nnz = 1)\n (1, 2) -> 5", [[0, 5, 0]]),
        ("2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2", [[1, 0], [0, 2]]),
        ("2-element Vector{ComplexF64}:\n 1.0 + 2.0im\n 3.0 - 4.0im", [["1+2j"], ["3-4j"]]),
        ("[1] 5 6\n[3] 7", [[5, 6, 7]]),
        ("         [,1]\n[1,] 1+  2.0i\n[2,] 4-100.5i", [["1+2j"], ["4-100.5j"]]),
        (
            harwell_boeing(
                "RSA", "2 2 2", "(3I1) (2I1) (1P,2D8.1)", "133", "12", "-1.0D-01-2.0-001"
            ),
            [["-0.1", "-0.2"], ["-0.2", 0]],
        ),
        (harwell_boeing("PRA", "1 2 1", "(3I2) (1I2)", " 1 1 2", " 1"), [[0, 1]]),
        (str(np.arange(100, 136)), [list(range(100, 136))]),
        (str(np.arange(14) * (1.5 - 2j)), [np.arange(14) * (1.5 - 2j)]),
        ("[10 11\n 12 13]", [[10, 11], [12, 13]]),
        (str(np.array([[True, False]])), [[1, 0]]),
        ("x,b\n1.5,TRUE\n2,FALSE", [["1.5", 1], [2, 0]]),
        ("y, 3\nx^2, 1\na, 2\nsite, 3", [[3], [1], [2], [3]]),
        ("true,guess\n1,2", [[1, 2]]),
        ("weight (kg),x^2,log(income),C(firm)[T.2],a:b,pi\n1,2,3,4,5,6", [[1, 2, 3, 4, 5, 6]]),
        ("My matrix\n1 2 3\n4 5 6", [[1, 2, 3], [4, 5, 6]]),
        ("\tcolumn 1\nx\t3", [[3]]),
        (fraction_cell(0.333333333333333, "# ?/?"), [["1/3"]]),
        (fraction_cell(-22 / 7, "# ??/??"), [["-22/7"]]),
        (fraction_cell(0.3, "# ?/?"), [["0.3"]]),
        (workbook(s=[["day", "a"], [datetime.date(2020, 1, 2), 5]]), [[5]]),
    ],
    ids=short_name,
)
def test_other_shapes_and_types(content, expected):
    assert_same(read(content), expected)


FRAME = pd.DataFrame(np.arange(12).reshape(4, 3) * 1.5, columns=["a", "weight (kg)", "x^2"])
FRAMES = {
    "filtered": FRAME.iloc[[3, 0, 2]],
    "one column": FRAME[["a"]],
    "named index": FRAME.set_axis([3, 7, 12, 16]).rename_axis("site"),
    "labels with numbers": FRAME.set_axis([f"item {k}" for k in range(4)]),
    "wide": pd.DataFrame(np.arange(26).reshape(2, 13) * 100.5),
    "dummies": pd.get_dummies(pd.DataFrame({"x": [1.5, 2, 3], "g": list("uvu")})),
}
PANDAS_WRITERS = {
    "print": lambda frame: frame.to_string(),
    "wrapped": lambda frame: frame.to_string(line_width=24),
    "split": lambda frame: frame.to_json(orient="split"),
    "table": lambda frame: frame.to_json(orient="table"),
}


@pytest.mark.parametrize("writer", PANDAS_WRITERS)
@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_keeps_its_values_and_labels(name, writer):
    frame = FRAMES[name]
    table = read_table(io.StringIO(PANDAS_WRITERS[writer](frame)), ReadOptions())
    assert_same(table.entries, frame.to_numpy(float))
    assert table.row_labels == list(map(str, frame.index))
    assert table.column_labels == list(map(str, frame.columns))


def test_other_forms_of_pandas():
    dummies, levels = FRAMES["dummies"], pd.MultiIndex.from_product([[1, 2], [10, 20]])
    for text in (
        dummies.to_csv(),
        dummies.to_csv(index=False),
        dummies.to_json(),
        dummies.to_json(orient="values"),
        dummies.to_json(orient="records", lines=True),
    ):
        assert_same(read(text), dummies.to_numpy(float))
    assert_same(read(str(FRAME.set_axis(levels))), FRAME.to_numpy())
    for text in (str(FRAME["a"]), FRAME["a"].to_json(), FRAME["a"].to_json(orient="split")):
        assert_same(read(text), FRAME[["a"]].to_numpy())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("sqrt(2),sqrt(3)\n1,2", "formula"),
        ("x,sqrt(2)*a\n1,2", "formula"),
        ("pi,e\n1,2", "formula"),
        ("a*b,1\n2,3", "formula"),
        ("1,2\n3,2^10", "formula"),
        ("a,b\npi/2,1\n2*pi,3", "formula"),
        ("1,2,3\n4,5,6\nsqrt(2)", "formula"),
        ("=A2+1,=B2\n1,2", "formula"),
        ("cos(t),-sin(t)\nsin(t),cos(t)", "formula"),
        ("[1 2]\n[3 4]\n\n[5 6]", "second matrix"),
        ("   a\n0  1\n   b\n0  2", "do not all line up"),
        ("[[1, sqrt(2)]]", "formula"),
        (r"\begin{matrix} 2\frac{1}{2} \end{matrix}", "formula"),
        (r"\begin{matrix} \frac{1+i}{2} \end{matrix}", "formula"),
        (r"\frac{1}{2} \begin{pmatrix} 1 \end{pmatrix}", "beside the matrix"),
        (r"\begin{pmatrix} 1 & 2 \end{pmatrix}^T", "beside the matrix"),
        ("\\begin{tabular}{lr}\na & 1 \\\\\n5% & 2 \\\\\n\\end{tabular}", "comment"),
        ("A = 1/3 *\n1,2\n3,4", "factor"),
        (workbook(s=[[datetime.date(2020, 1, 2)] * 2, [3, 4]]), "date"),
        (workbook(s=[[1, 2, 3], [datetime.date(2020, 1, 2)] * 2]), "date"),
        (workbook(s=[[datetime.date(2020, 1, k), k] for k in (2, 3)]), "date"),
        ("NA,NA\n1,2", "missing value; fill it in$"),
        ("1,2\n3,True", "only True and False"),
        (str(np.zeros((50, 50))), "abridged"),
        (pd.DataFrame(np.zeros((9, 2))).to_string(max_rows=4), "abridged"),
        (str(pd.Series(range(100))), "abridged"),
        ("9×1 Matrix{Int64}:\n 1\n ⋮\n 9", "abridged"),
        ('  a\n1 5\n [ reached getOption("max.print") -- omitted 3 rows ]', "abridged"),
        ("20 x 20 dense matrix over Integer Ring", "abridged"),
        (r"\begin{matrix} 1 & \cdots & 2 \end{matrix}", "abridged"),
        ("3×1 Matrix{Int64}:\n 1\n 2", "shape 3×1"),
        ("A =\n   (1,1)   5\n   (2,2)   7", "without its shape"),
        ("A(:,:,1) =\n 1 2\nA(:,:,2) =\n 3 4", "page"),
        (", , 1\n\n     [,1]\n[1,]    1", "page"),
        (" Columns 1 through 2\n 1 2\n Columns 5 through 6\n 3 4", "out of order"),
        (octave("matrix", "# ndims: 3", " 1 1 2", " 1", " 2"), "3 dimensions"),
        (octave("string", "# elements: 1", "# length: 3", "1 2"), "no matrix"),
        (octave("matrix", "# rows: 2", "# columns: 1", " 1"), "shape 2×1"),
        ("2 2 M\n1 1 5", "cut short"),
        (
            harwell_boeing("RUA", "1 1 1", "(2I2) (1I2) (1F5.2)", " 1 2", " 1", "  150"),
            "two readings",
        ),
        (sympy.pretty(sympy.Matrix([[sympy.I / 2], [1]])), "several lines"),
        (",,a\n1,5,0.5\n2,6,1.5", "second level"),
        ("|a|\n|-|\n|1|\n\n|b|\n|-|\n|2|", "second table"),
    ],
    ids=short_name,
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(ep.FormatError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("text", "advice", "options", "expected"),
    [
        ("x\n1 7.5\n2 2", "--row-labels", {"row_labels": True}, [["7.5"], [2]]),
        ("x y\n4 7 8\n2 2 5", "--row-labels", {"row_labels": True}, [[7, 8], [2, 5]]),
        ("   3  6\n10 5  8\n20 2  4", "--row-labels", {"row_labels": True}, [[5, 8], [2, 4]]),
        ("   Design\n1.5  0.25", "--no-row-labels", {"row_labels": False}, [["1.5", "0.25"]]),
        ("3 6\n10 5 8", "--header with", {"header": True, "row_labels": True}, [[5, 8]]),
        ("u,4,5\n1,7,8", "add --row-labels", {"header": True, "row_labels": True}, [[7, 8]]),
        ('{"0":{"a":1,"b":2}}', "json-index", {"format": "json-index"}, [[1, 2]]),
        ('{"0":{"a":1,"b":2}}', "json-columns", {"format": "json-columns"}, [[1], [2]]),
        ("A =\n 1 2\nB =\n 3 4", "--name", {"name": "B"}, [[3, 4]]),
        (octave("scalar", "1") + octave("scalar", "2", name="B"), "--name", {"name": "B"}, [[2]]),
    ],
    ids=short_name,
)
def test_advice_leads_to_the_right_matrix(text, advice, options, expected):
    with pytest.raises(ep.FormatError, match=advice):
        read(text)
    assert_same(read(text, **options), expected)


def test_a_signature_is_found_in_very_long_lines():
    long = "7" * 150_000
    for text in (f"2 1  {long} 1", f"[{long}]\n[1]", f"# field: rational\n{long}\n1"):
        assert_same(read(text), [[long], [1]])


def test_a_flag_for_tables_cannot_drop_structure():
    diagonal = octave("diagonal matrix", "# rows: 2", "# columns: 2", "1", "1")
    for text in (SCALED, diagonal):
        with pytest.raises(ep.OptionError, match="--header does not apply"):
            read(text, header=True)
    with pytest.raises(ep.FormatError, match="factor"):
        read(SCALED, format="csv", header=True)
    with pytest.raises(ep.AmbiguousInputError, match="leave out --header"):
        read("weight (kg)  size\n7  2\n3  5", header=True)


def test_a_print_that_is_a_plain_table_takes_its_flags():
    text = octave("matrix", "# rows: 2", "# columns: 2", " 1 2", " 3 4")
    assert_same(read(text, row_labels=True, skip_last=1), [[2]])
    assert_same(read("2-element Vector{Int64}:\n 1\n 2", skip=1), [[1], [2]])


@pytest.mark.public_data
@pytest.mark.parametrize(("kind", "count"), [("saved", 40), ("tables", 13)])
def test_saved_files_do_what_is_expected(kind, count):
    folder = DATA / kind
    cases = json.loads((folder / "expected.json").read_text())
    assert len(cases) >= count
    for name, case in cases.items():
        try:
            matrix = ep.read_matrix(folder / name)
        except ep.FormatError:
            assert "refuse" in case["must"], name
        else:
            assert "read" in case["must"], name
            assert_same(matrix, case["matrix"])
