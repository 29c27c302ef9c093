import json
from io import StringIO

import pytest
import sympy
from typer.testing import CliRunner

import exactpinv as ep
from exactpinv.cli.commands import app
from tests.symbolic.common import assert_equal, scalars


def read(text, **options):
    return ep.read_matrix(StringIO(text), field="symbolic", **options)


def run(arguments, text):
    return CliRunner().invoke(app, [*arguments.split(), "--field", "symbolic"], input=text)


@pytest.mark.parametrize(
    "text",
    [
        "[a + 1 -b; sqrt(2*(x + 1)) atan2(y, x)]",
        "M = [a+1, -b\n sqrt(2*(x+1)), atan2(y,x)];",
        "Matrix([\n[a + 1, -b],\n[sqrt(2*(x + 1)), atan2(y, x)]])",
        "[['a + 1', '-b'], ['sqrt(2*(x + 1))', 'atan2(y, x)']]",
        "Out[1]= {{a + 1, -b}, {(2*(x + 1))^(1/2), atan2(y, x)}}",
        "ImmutableMatrix([(a + 1, -b), (sqrt(2*(x + 1)), atan2(y, x))])",
        "Matrix(2, 2, [a + 1, -b, sqrt(2*(x + 1)), atan2(y, x)])",
        "sage: A\n[a + 1, -b]\n[sqrt(2*(x + 1)), atan2(y, x)]",
        "Table 1: the Jacobian\na + 1,-b\nsqrt(2*(x + 1)),atan2(y, x)\n\nSource: by hand",
        "          a + 1           -b\nsqrt(2*(x + 1))  atan2(y, x)",
        "[a + 1   -b]\n[sqrt(2*(x + 1))   atan2(y, x)]",
        'a + 1,-b\r\nsqrt(2*(x + 1)),"atan2(y, x)"\r\n',
        "# a comment\na + 1;-b\nsqrt(2*(x + 1));atan2(y, x)",
        "[a + 1, -b], [sqrt(2*(x + 1)), atan2(y, x)]",
        "matrix([a + 1, -b], [sqrt(2*(x + 1)), atan2(y, x)])",
        "Rotation matrix\na+1 -b\nsqrt(2*(x+1)) atan2(y, x)",
        "The Jacobian at x\na+1 -b\nsqrt(2*(x+1)) atan2(y, x)",
        "a+1 -b\nsqrt(2*(x+1)) atan2(y, x)",
        ",first,second\np,a + 1,-b\nq,sqrt(2*(x + 1)),atan2(y,x)",
        "| c | d |\n|---|---|\n| a + 1 | -b |\n| sqrt(2*(x + 1)) | atan2(y, x) |",
        '{"M": [["a + 1", "-b"], ["sqrt(2*(x + 1))", "atan2(y, x)"]]}',
    ],
)
def test_forms(text):
    assert_equal(read(text), [["a + 1", "-b"], ["sqrt(2*x + 2)", "atan2(y, x)"]])


@pytest.mark.parametrize(
    "text",
    [
        "Out[1]= {{1,2},{3,4}}",
        "Float32[1.0f0 2; 3 4]",
        "[[Fraction(2, 2), 2], [3, 4]]",
        "{{1.`, 2.`}, {3, 4}}",
        "structure(c(1, 3, 2, 4), dim = c(2L, 2L))",
        "     [,1] [,2]\n[1,]    1    2\n[2,]    3    4",
        "   a  b\n0  1  2\n1  3  4",
        "A title\nmass,length\n1,2\n3,4\n\nSource: a survey",
        "x (cm),dose^2\n1,2\n3,4",
        "const,AR(1)\n1,2\n3,4",
        "(Intercept),dose\n1,2\n3,4",
        "city;a;b\nOslo;1,0;2\nLima;3;4",
        "month,a,b\n01/2020,1,2\n02/2020,3,4",
        '"1" 1 2\n"2" 3 4',
        "[1, 2], [3, 4]",
        "2020-01-01 1 2\n2020-01-02 3 4\n* by the authors",
        "2020-01-01 1 2\n2020-01-02 3 4\n* estimated by us",
        "[Na],[K]\n1,2\n3,4",
    ],
)
def test_numbers_read_as_in_any_field(text):
    assert_equal(read(text), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[J 1]", [["J", 1]]),
        ("[`v[1]`, 1]\n[`p, q`, 2]", [["`v[1]`", 1], ["`p, q`", 2]]),
        ("((a + 1)*b)/2,1", [["(a + 1)*b/2", 1]]),
        ("    a  b\nx + 1  2", [["a", "b"], ["x + 1", 2]]),
        ("'y\n1\npi", [[1], ["pi"]]),
        ("[2 x, y +1]", [["2*x", "y + 1"]]),
        ("   a  b\n0  x  1\n1  2  y", [["x", 1], [2, "y"]]),
        ("x,x\n1,2", [["x", "x"], [1, 2]]),
        ("1.234;x\n1;2", [["1.234", "x"], [1, 2]]),
        ("1,234\nx,5", [[1, 234], ["x", 5]]),
        ("x + 1\n\ny\n2", [["x + 1"], ["y"], [2]]),
        ("Jacobian at x\na b c\n1 2 x", [["a", "b", "c"], [1, 2, "x"]]),
        ("a+1 b\nc+1 d\nFrom Smith", [["a + 1", "b"], ["c + 1", "d"]]),
        ("Mass 0\n0 Inertia", [["Mass", 0], [0, "Inertia"]]),
        ("0,5;x\n1;2", [["1/2", "x"], [1, 2]]),
    ],
)
def test_formulas_that_resemble_numbers_or_labels(text, expected):
    assert_equal(read(text), expected)


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nc d",
        "a,b\nc,d+\n1,2",
        "1 2 3\n4 5 6\nx y",
        "1,234\n5,678\nOwn survey",
        "Measured by Smith (2020)\nrate log(2) pi/2 exp(1)\n0 4 1 6",
        "Counts after a log(2) transform\na b c d f\n1 2 3 4 x",
        "Table 1\nx 1\n2 y",
        "sqr(x)\n1\ny",
        "a,b,c,d,e\n1,2,3,4,5",
        ",y\nOslo,x\nNew York,",
    ],
)
def test_a_doubtful_row_is_neither_dropped_nor_kept(text):
    with pytest.raises(ep.FormatError):
        read(text)


def test_names_are_symbols_unless_they_could_be_labels():
    assert_equal(read("a,b\nc,d"), [["a", "b"], ["c", "d"]])
    for text, flag, option in (
        ("x,y\n1,2", "--header", "header"),
        ("first,second\n2x,y", "--header", "header"),
        ("x^2,y/2\n1,2", "--header", "header"),
        ("p,1\nq,2", "--row-labels", "row_labels"),
    ):
        with pytest.raises(ep.AmbiguousInputError, match=flag):
            read(text)
        assert (read(text, **{option: True}).size, read(text, **{option: False}).size) == (2, 4)


@pytest.mark.parametrize(
    "text", ["1,sqrt(2)\n3,4", "sqrt(2),sqrt(3)\n1,2", "[1 a; a 1]", "1,2\n3,x"]
)
def test_without_the_field_the_error_names_it(text):
    with pytest.raises(ep.FormatError, match="--field symbolic"):
        ep.read_matrix(StringIO(text))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "txt"])
@pytest.mark.parametrize(
    "A",
    [
        [["x", "y"], [1, 2]],
        [["mass", 1], ["length", 2]],
        [["x"], [1]],
        [["x^2", "(N/A)"], [1, 2]],
        [[2019, 2020], [1, "1/2+1j"]],
        [["atan2(y, x)", "1/(1 + cos(t))"], ["cbrt(2)*exp(-x)", "f''(t)"]],
        [[sympy.Symbol("z").conjugate(), sympy.sqrt(sympy.Symbol("I, a", positive=True))]],
    ],
)
def test_round_trips(A, suffix, tmp_path):
    ep.write_matrix(path := tmp_path / f"a.{suffix}", scalars(A), round_to="symbolic")
    found = ep.read_matrix(path, field=None if suffix in ("json", "txt") else "symbolic")
    assert_equal(found, A)
    assert ep.to_sympy(found) == ep.to_sympy(scalars(A))


def test_formats_of_numbers_need_rounding(tmp_path):
    A = scalars([["sqrt(2)"]])
    for suffix in ("mtx", "npy"):
        with pytest.raises(ep.FormatError, match="cannot hold formulas"):
            ep.write_matrix(tmp_path / f"a.{suffix}", A)
        ep.write_matrix(tmp_path / f"a.{suffix}", A, digits=4)
        assert float(ep.read_matrix(tmp_path / f"a.{suffix}")[0, 0]) == 1.414


def test_the_command_says_where_a_result_holds():
    result = run("pinv -", "[1 a; a 1]")
    assert "holds where: (a - 1)*(a + 1) ≠ 0" in result.stdout
    assert "-1/(a**2 - 1)   a/(a**2 - 1)" in result.stdout
    assert "took a to be real" in result.stderr
    assert "E for Euler's number and i, j or I for" in run("pinv -", "[E*I/L]").stderr
    assert json.loads(run("pinv - --format json", "[a]").stdout)["proviso"] == "a"
    for arguments in ("rank -", "pinv - --format csv", "pinv - --format latex"):
        assert "holds where: a ≠ 0" in run(arguments, "[a]").stderr
    assert "holds where: a*b ≠ 0" in run("lu -", "[a 1; 0 b]").stdout


def test_the_commands_table_can_be_its_input():
    for A in ([[1, "a"], ["a", 1]], [["a^3 + b^3 + a*b*c*d", 1], [2, "a"]], [["a", "b", "c"]]):
        printed = run("pinv -", "[" + "; ".join(", ".join(map(str, x)) for x in A) + "]").stdout
        assert "holds where" in printed
        again = run("pinv - --format json", printed).stdout
        assert_equal(ep.read_matrix(StringIO(again)), A)


def test_solve_with_labels_and_digits(tmp_path):
    (tmp_path / "b.csv").write_text(",y\nq,0\np,x\n")
    shown = run(f"solve - {tmp_path / 'b.csv'} -o {tmp_path / 'x.csv'}", ",c\np,a\nq,1\n").stderr
    assert "residual norm: sqrt(x**2/(a**2 + 1)), consistent: no" in shown
    assert_equal(ep.read_matrix(tmp_path / "x.csv", field="symbolic"), [["a*x/(a^2 + 1)"]])
    assert run("pinv - --digits 8 --format csv", "[sqrt(2)]").stdout == "0.70710678\n"
    assert run("pinv - --digits 3 --format csv", "[sqrt(-2)]").stdout == "-0.707j\n"
    assert "holds the symbol a" in run("pinv - --digits 3", "[a]").stderr


def test_the_command_says_what_it_assumed(tmp_path):
    assert "r(…) for an unknown function" in run("rank -", "[r(1-x) 1]").stderr
    assert "Euler's number and i, j or I" in run("rank -", "[E*I 1]").stderr
    with pytest.warns(UserWarning, match="two symbols"):
        ep.pinv([["12*E*I/L^3"]], field="symbolic")
    (tmp_path / "w.txt").write_text("[a b]")
    for flags in ("", "--format csv"):
        result = run(f"pinv - --weights {tmp_path / 'w.txt'} {flags}", "[1; 1]")
        assert "assuming: the weights are positive" in result.output


def test_a_power_of_ten_does_not_join_an_exponent():
    with pytest.raises(ep.FormatError):
        read("| a |\n|--|\n| $x^2\\times 10^3$ |")


def test_a_consoles_scale_factor_counts_in_this_field_too():
    assert_equal(read("A =\n  1.0e+03 *\n  1.5000  0.2500\n"), [[1500, 250]])
