"""Prints in which a value looks like a prompt, title or label, or the other way round."""

import io

import pandas as pd
import pytest

import exactpinv as ep
from exactpinv.io.options import ReadOptions
from exactpinv.io.read import read_table
from tests.helpers import assert_same, short_name
from tests.io.test_saved_forms import octave
from tests.io.test_tables import read

SQUARE = [[1, 2], [3, 4]]
BY_COLUMNS = [[1, 3, 5], [2, 4, 6]]
HASH_ROW = "   a  b\nx  1  2\n#  3  4\n"
NAMED_AXIS = pd.DataFrame(SQUARE, index=[7, 3], columns=pd.Index(["a", "b"], name="k"))
COMPLEX = [[1 + 2j, 3.5 - 1j], [-2j, 40 + 10.25j]]
HANDLE = octave("function handle", "@<anonymous>", "@(x) x * k", "# length: 1", name="f")
CAPTURED = "# name: k\n# type: scalar\n7\n"
CAPTURED_STRUCT = "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n" + CAPTURED
HEADER, NO_HEADER = {"header": True}, {"header": False}
LABELS, NO_LABELS = {"row_labels": True}, {"row_labels": False}


def tabular(columns, body):
    return f"\\begin{{tabular}}{{{columns}}}{body}\\end{{tabular}}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("       a  b\n< 18   1  2\n18-65  2  4\n> 65   0  5\n", [[1, 2], [2, 4], [0, 5]]),
        ("   a  b\nx  1  2\n?  3  4\n", SQUARE),
        ("   a  b\nx  1  2\n? 3 4\n", SQUARE),
        ("> d\n    a b\n> 1 1 2\n> 2 3 4\n> \n", SQUARE),
        (HASH_ROW, SQUARE),
        ("> 100    3\nlow      1\ndtype: int64\n", [[3], [1]]),
        (">>> s * 2\nlow     1\ndtype: int64\n", [[1]]),
        ("> 1:3 + 2\n[1] 3 4 5\n", [[3, 4, 5]]),
        ("    My data\n10  20   30\n40  50   60\n", [[10, 20, 30], [40, 50, 60]]),
        ("   Matrix\n 1      2\n 4      5\n", [[1, 2], [4, 5]]),
        ("  results:\n 1       2\n 4       5\n", [[1, 2], [4, 5]]),
        ("      Matrix\n1.5        2\n4.5        5\n", [["1.5", 2], ["4.5", 5]]),
        ("   Matrix\n1       2\n4 5\n", [[1, 2], [4, 5]]),
        ("   Price\n0     10\n1     20\n", [[10], [20]]),
        ("      Price\nsite       \n3        10\n7        20\n", [[10], [20]]),
        ("   data  x\n7     1  2\n3     3  4\n", SQUARE),
        (tabular("lrr", r"\toprule k & a & b \\ \midrule 7 & 1 & 2 \\ 3 & 3 & 4 \\"), SQUARE),
        (tabular("rr", r"\toprule a & b \\ \midrule 1 & 2 \\ 3 & 4 \\"), SQUARE),
        (tabular("c", r"\hline 1\\\hline 2\\\hline 3\\\hline"), [[1], [2], [3]]),
        ("Data of Smith(2020)\nweight (2020),b\n1,2", [[1, 2]]),
        ('"1" 1 3 5\n"2" 2 4 6\n', BY_COLUMNS),
        ('"1",1,3,5\n"2",2,4,6\n', BY_COLUMNS),
        ("1 2 \n3 4 \n", SQUARE),
        (" 1  0 \n 0 -1 \n", [[1, 0], [0, -1]]),
        (" 1  2 \n 3 -4 \n", [[1, 2], [3, -4]]),
        ("12  5 \n 3  4 \n", [[12, 5], [3, 4]]),
        (" 1.25  2.75 \n 3.50 -4.25 \n", [["1.25", "2.75"], ["3.5", "-4.25"]]),
        ("y \n2 \n1 \n", [[2], [1]]),
        ("[[np.float64(1.0), np.int32(2)]]", [[1, 2]]),
        ("[1; 3;; 2; 4]", SQUARE),
        ("[1;; 2]", [[1, 2]]),
        ("[1; 2;;]", [[1], [2]]),
        ("[1 2;; 3 4]", SQUARE),
        (HANDLE + CAPTURED + octave("scalar", "5"), [[5]]),
        (HANDLE + CAPTURED_STRUCT + octave("scalar", "5", name="k"), [[5]]),
        ("A =\n\n  10  20\n  30  40\n", [[10, 20], [30, 40]]),
        ("structure(1:6, dim = 2:3)\n", BY_COLUMNS),
        ("structure(2:-3, dim = 3:2)\n", [[2, -1], [1, -2], [0, -3]]),
        ("structure(5, dim = c(1L, 1L))\n", [[5]]),
        (str(pd.DataFrame(COMPLEX)), COMPLEX),
        (str(pd.DataFrame(COMPLEX, columns=["a", "b"])), COMPLEX),
        (str(pd.DataFrame([[1 + 2j, 3 - 1j]])), [[1 + 2j, 3 - 1j]]),
        (str(pd.Series([1 + 2j, 30 - 10.5j])), [[1 + 2j], [30 - 10.5j]]),
        ("int8([1 2;3 4])", SQUARE),
        ("uint8(200)", [[200]]),
        ("single([1.5 2])", [["1.5", 2]]),
        ("logical([true false])", [[1, 0]]),
        ("Float32[1.0f-5 2; 3 4]", [["1e-5", 2], [3, 4]]),
        ("ComplexF32[1.0f0 + 2.0f0im 3.0f0 - 1.0f0im]", [[1 + 2j, 3 - 1j]]),
        ('{"r":3,"p":1,"q":2}', [[3], [1], [2]]),
        ("       x\n[1,] 1 2\n[2,] 3 4\n", SQUARE),
        ("     x  \n[1,] 1 2\n[2,] 3 4\n", SQUARE),
        ('"","","x"\n"1",1,2\n"2",3,4\n', SQUARE),
        ("V1\tV2\n\t1\t2\na\t3\t4\n", SQUARE),
        ("       a  b\nDay 1  1  2\nDay 2  3  4\n", SQUARE),
        ("[1. +2.j 3.+40.j]\n[5.+60.j 7. -8.j]", [[1 + 2j, 3 + 40j], [5 + 60j, 7 - 8j]]),
        ("1. +2.j 3.+40.j\n5.+60.j 7. -8.j", [[1 + 2j, 3 + 40j], [5 + 60j, 7 - 8j]]),
        ("1.5 -2.5j\n3.5 -4.5j", [[1.5, -2.5j], [3.5, -4.5j]]),
        ("| a | b |\n|---|---|\n| $\\frac{1}{2}$ | 2 |", [["1/2", 2]]),
        (tabular("cc", r"\num{1}&\textit{2}\\{\bf 3}&\nicefrac{8}{2}"), SQUARE),
        (tabular("cc", r"$\chi^2$&$\beta_0$\\1&2\\3&4"), SQUARE),
        (tabular("lrr", r"&a&b\\0&1&2\\1&3&4"), SQUARE),
        (tabular("rr", r"\toprule 2019&2020\\\midrule 1&2\\3&4"), SQUARE),
        ("|a|b|\n|-|-|\n|_1_|2|\n|__3__|4|", SQUARE),
        (r"\begin{pmatrix}\mbox{1}&\mbox{2}\\3&4\end{pmatrix}", SQUARE),
        ("height\tweight\n1\t1\t2\n1.1\t3\t4\n", SQUARE),
        ("array([[1, 2], [3, 4]], dtype=np.uint8)", SQUARE),
        ("x,y\nm,s\nRun A,\n1,2\n3,4\n", SQUARE),
        ("Design matrix\nfrom lab\nX\n1 2\n3 4\n", SQUARE),
        ("[0 -1j]\n[1 -2j]", [[0, -1j], [1, -2j]]),
        ("    x\nm 1 2\nm 1 4\n", [[1, 2], [1, 4]]),
        ('"","","x"\n"a",1,2\n"b",1,4\n', [[1, 2], [1, 4]]),
        ("        a  b\nJan 15  1  2\nFeb 15  3  4\n", SQUARE),
        ("Matrix([[1,2],[2,4]], shape = symmetric)", [[1, 2], [2, 4]]),
        ("\\Delta 1,\\Delta 2\n1,2\n3,4", SQUARE),
        (tabular("rr", r"\toprule\midrule 1&2\\3&4"), SQUARE),
        ("ans =\n\n  logical\n\n   1\n", [[1]]),
    ],
    ids=short_name,
)
def test_is_read_rightly(text, expected):
    assert_same(read(text), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Fraction(1/3),1\nfloor(2.5),2", "formula"),
        (tabular("cc", r"$\sqrt{2}$&1\\$\sqrt{3}$&4"), "formula"),
        (tabular("cc", r"$\frac{\sqrt{2}}{2}$&$\frac{\pi}{2}$\\3&4"), "formula"),
        (tabular("rr", r"1&2\\3&4\\\midrule 5&6"), "midrule"),
        (tabular("lrr", r"\toprule &a&b\\\hline x&1&2\\\midrule z&5&6"), "midrule"),
        ("    g   v    \n      min max\n0  10   1   2\n1  20   3   3", "column that has no name"),
        (tabular("r@{.}l", r"3&14\\2&72"), "two columns"),
        ("np.array([[1.5, 2]], dtype=int)", "would change"),
        ("       x\na 2001 2\nb 2002 4\n", "column that has no name"),
        (tabular("rr", r"\multicolumn{2}{c}{Data}\\a&b\\1&2\\\midrule 3&4"), "midrule"),
        ("Matrix([1,2,3], shape=diagonal)", "shape=diagonal"),
        ("sage: matrix(Integers(4), [[1,1],[1,0]])\n[1 1]\n[1 0]", "modulo a number"),
        ("Fraction(1, 3),Fraction(1, 2)\n1,2", "formula"),
        ("gamma(1),gamma(2)\ngamma(3),gamma(4)\n1,2", "formula"),
        ("1,2,3\n4,5,6\ngamma(3)", "formula"),
        ("   a  b\nx  1  2\n? NA NA\n", "not a number"),
        ('2 x 2 sparse Matrix of class "dgCMatrix", with 1 entries \n  i j x\n1 2 1 6\n', "sparse"),
        ("".join(f"{k:3} " + "\n" * (k % 20 == 0) for k in range(41, 121)), "as R wraps"),
        ("[1 2;;; 3 4]", "three dimensions"),
        ("[1; 2;; 3]", "differ in length"),
        ("[[np.sqrt(2), 1]]", "formula"),
        ("GF(2)\n1 1\n0 1", "finite field"),
        ("Matrix over GF(2)\n1 1 0\n0 1 1", "finite field"),
        ("[1 2;;\n 3 4]", "side by side"),
        ("[[1, 2];; [3, 4]]", "side by side"),
        (HANDLE + CAPTURED, "function handle"),
        (HANDLE + CAPTURED_STRUCT, "function handle"),
        ("A = GF(2) array.\n1 1\n0 1", "finite field"),
        ("2×2 Matrix{Mod{2}}:\n 1  1\n 0  1", "finite field"),
        ("20 x 20 dense matrix over Finite Field of size 2", "over a finite field"),
        ("sage: matrix(GF(2), A)\n[1 1]\n[0 1]", "finite field"),
        ("[Mod(1, 2) Mod(0, 2)]", "finite field"),
        ("A =\n\n  01  02\n  03  10\n", "format hex"),
        ("A =\n\n  ff  fe\n  10  20\n", "format hex"),
        ("  0001  0002\n  0003  001a\n", "format hex"),
        ("A =\n\n  00000001  00000010\n", "format bit"),
        ("A = 0010\n", "format hex"),
        ("structure(1:8, dim = c(2L, 2L, 2L))", "3 dimensions"),
        ("structure(1:24, dim = 2:4)", "3 dimensions"),
        ('structure(6:1, dim = 2:3, dimnames = list(c("a", "b"), NULL))', "unname"),
        ("structure(1:81000000, dim = c(9000L, 9000L))", "max-digits"),
        ("int8([1 300])", "would change"),
        ("int8([1.5 3])", "would change"),
        ('{"r":3,"p":null}', "null"),
    ],
    ids=short_name,
)
def test_is_refused_with_its_cause(text, cause):
    with pytest.raises(ep.FormatError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "advice", "options", "expected"),
    [
        ("   Price\n3     10\n7     20\n", "--row-labels", LABELS, [[10], [20]]),
        (",v,v\n,min,max\ng,,\n10,1,2\n20,3,4\n", "--row-labels", LABELS, SQUARE),
        ("x\t\n1\t1\t2\n2\t3\t4\n", "--row-labels", LABELS, SQUARE),
        (",,x\na,1,2\nb,3,4\n", "--row-labels", LABELS, SQUARE),
        ("     x  y\na 7  1  2\nb 9  3  4\n", "--row-labels", LABELS, SQUARE),
        ("   Price\n3     10\n7     20\n", "--no-row-labels", NO_LABELS, [[3, 10], [7, 20]]),
        ("gamma(3),gamma(4)\n1,2\n3,4", "formula.*--header", HEADER, SQUARE),
        ("factorial(3)\n1\n2", "formula.*--header", HEADER, [[1], [2]]),
        ("np.float64(1.0),np.float64(2.0)\n1,2", "formula.*--header", HEADER, [[1, 2]]),
        ("Fraction(1, 3);Fraction(1, 2)\n1;2", "formula.*--header", HEADER, [[1, 2]]),
        ("gamma(1),1,2\ngamma(2),3,4", "formula.*--row-labels", LABELS, SQUARE),
        ('"7" 1 2\n"3" 3 4\n', "--row-labels", LABELS, SQUARE),
        ("\n10 20 30 \n 2  1  3 \n", "--header", HEADER, [[2, 1, 3]]),
        ("x\n1 2 \n2 1 \n", "--header with --skip 1", HEADER | {"skip": 1}, [[2, 1]]),
        (" 10  20 \n1.5 2.0 \n", "--header", HEADER, [["1.5", 2]]),
        ("10 20 \n 2  1 \n", "--no-header", NO_HEADER, [[10, 20], [2, 1]]),
        (tabular("cc", r"10&20\\\hline 1&2\\3&4"), "--header", HEADER, SQUARE),
        (tabular("cc", r"1&2\\\hline 3&4"), "--no-header", NO_HEADER, SQUARE),
        (tabular("lrr", r"7&1&2\\3&3&4"), "--row-labels", LABELS, SQUARE),
        (tabular("lll", r"\toprule k&a&b\\\midrule 7&1&2\\3&3&4"), "--row-labels", LABELS, SQUARE),
        ("  01  02\n  03  04\n", "--input-format csv", {"format": "csv"}, SQUARE),
    ],
    ids=short_name,
)
def test_advice_settles_the_doubt(text, advice, options, expected):
    with pytest.raises(ep.FormatError, match=advice):
        read(text)
    assert_same(read(text, **options), expected)


def test_flags_say_what_the_text_cannot():
    assert_same(read(HASH_ROW, comments=False), SQUARE)
    assert_same(read(HASH_ROW, comments=True), [[1, 2]])
    assert_same(read(str(NAMED_AXIS), row_labels=True), SQUARE)


@pytest.mark.parametrize(
    "text",
    [
        "   a  b\nx  1  2\n> summary(d)",
        ">>> s\nx    1\ndtype: int64",
        "> x\n[1] 1 2",
        "julia> A\n1×1 Matrix{Int64}:\n 1",
        "sage: A\n[1]\n[2]",
        "A =\n 1 2\n# 3 4",
    ],
    ids=short_name,
)
def test_a_skipped_prompt_is_noted(text):
    notes = read_table(io.StringIO(text), ReadOptions()).notes
    assert any("1 line of prompts or comments" in note for note in notes)


@pytest.mark.parametrize("form", ["csv", "table", "json", "latex"])
def test_our_labels_that_look_like_calls_are_read_again(form):
    ep.write_matrix(
        stream := io.StringIO(), pd.DataFrame(SQUARE, columns=["AR(1)", "GF(2)"]), format=form
    )
    assert_same(read(stream.getvalue()), SQUARE)
