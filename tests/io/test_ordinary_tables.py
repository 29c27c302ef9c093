"""Tables as people have them: their labels, their missing values, and why some are refused."""

import bz2
import io
import lzma
import pickle
import tarfile
import zipfile

import pandas as pd
import pytest

import exactpinv as ep
from exactpinv.io.document import Document
from exactpinv.io.options import ReadOptions
from exactpinv.io.read import read_table
from exactpinv.io.write import write_stream
from tests.helpers import assert_same, short_name
from tests.io.ordinary_tables import ordinary_table
from tests.io.test_formats import workbook
from tests.io.test_tables import read

SQUARE = [[1, 2], [3, 4]]


def test_a_generated_table_is_read_rightly_or_refused():
    for text, matrix, traits in map(ordinary_table, range(400)):
        try:
            found = read(text).tolist()
        except ep.FormatError:
            found = None
        is_plain = not (traits["title"] or traits["footnote"] or traits["header"] == "months")
        if matrix is None or (is_plain and len(matrix[0]) > 2 and traits["corner"]):
            assert found == matrix, text
        else:
            assert found in (matrix, None), text


@pytest.mark.parametrize(
    "text",
    [
        "const,AR(1)\n1,2\n3,4",
        "AR(1),AR(2)\n1,2\n3,4",
        "Exp(1) Exp(2)\n1 2\n3 4",
        "Fe(2),GF(2)\n1,2\n3,4",
        "P/E,E/pi\n1,2\n3,4",
        "rate,log(2)\n1,2\n3,4",
        "Control(1),1,2\nDrug(1),3,4",
        "term,a,b\nconst,1,2\nsqrt(2),3,4",
        "Counts after a log(2) transform\n1,2\n3,4\nNote: see Model(1)",
        "month,a,b\n01/2020,1,2\n10/2020,3,4",
        "season,a,b\n2018/19,1,2\n2019/20,3,4\nOwn survey",
        "month,a,b\n01/2020,1,2\nMean,3,4",
        "2020/01,1,2\n2020/02,3,4",
        "week,a,b\n01/2020,1,2\n13/2020,3,4",
        "day,a,b\n31/01,1,2\n01/02,3,4",
        "season,a,b\n1999/00,1,2\n2000/01,3,4",
        "season,a,b\n2018/2019,1,2\n2019/2020,3,4",
        "site,01/2020,02/2020\nnorth,1,2\nsouth,3,4",
        "Table 1: yields,,\nOslo,1,2\nLima,3,4\nSource: a survey,,",
        "Yields,,\ncity,a,b\nOslo,1,2\nLima,3,4\n,,\nOwn survey,,",
        "Yields,,\n2020-01-01,1,2\n2020-01-02,3,4\nOwn survey,,",
        "Yields by year,,\n,2019,2020\nOslo,1,2\nLima,3,4",
        "city,a,b\nOslo,1,2\nLima,3,4\nOwn survey",
    ],
)
def test_labels_and_remarks_are_not_values(text):
    assert_same(read(text), SQUARE)


def test_fractions_in_lowest_terms_are_not_months():
    assert_same(read("1/2000,1\n3/2000,2"), [["1/2000", 1], ["3/2000", 2]])
    assert_same(read("2018/19,1\n2/3,2"), [["2018/19", 1], ["2/3", 2]])


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("t,a\n1/2020,1\n2/2020,3", "--row-labels", {"row_labels": True}, [[1], [3]]),
        ("t,a\n01.2020,1\n02.2020,3", "--row-labels", {"row_labels": True}, [[1], [3]]),
        ("1/2021,1\n2/2021,3\n3/2021,5", "--row-labels", {"row_labels": True}, [[1], [3], [5]]),
        ("18/19,1\n19/20,3\n20/21,5", "--row-labels", {"row_labels": True}, [[1], [3], [5]]),
        ("GF(1),GF(2)\n1,\n3,4", "--empty", {"empty": 2}, SQUARE),
        ("1/2020,2/2020\n1,2", "--header", {"header": True}, [[1, 2]]),
        ("id,a\n001,5\n002,6", "--row-labels", {"row_labels": True}, [[5], [6]]),
        ("t,a\npi/6,1\npi/4,3", "--row-labels", {"row_labels": True}, [[1], [3]]),
        ("mass (kg)\n80,5\n64,5", "--decimal", {"decimal": ","}, [["80.5"], ["64.5"]]),
        ("Yields,,\nOslo,1,2\nLima,3,4", "--skip$", {"skip": 1}, SQUARE),
        ("Oslo,1,2\nLima,3,4\nOwn survey,,", "--skip-last", {"skip_last": 1}, SQUARE),
    ],
)
def test_a_doubt_names_its_flag(text, flag, options, expected):
    with pytest.raises(ep.FormatError, match=flag):
        read(text)
    assert_same(read(text, **options), expected)


@pytest.mark.parametrize(
    ("content", "line", "filled"),
    [
        ("date,a,b\n2020-01-01,,\n2020-01-02,1,2", 2, [[0, 0], [1, 2]]),
        ("date,y\n2020-01-01,\n2020-01-02,\n2020-01-03,1", 2, [[0], [0], [1]]),
        ("A title\ncity,a,b\nOslo,,\nLima,1,2", 3, [[0, 0], [1, 2]]),
        ("Oslo,,\nLima,1,2", 1, [[0, 0], [1, 2]]),
        ("city,a,b\nOslo,1,2\nRio de Janeiro,,\nSource: a survey,,", 3, [[1, 2], [0, 0]]),
        ("firm,a,b\nGamma Corp.,,\nAcme,1,2", 2, [[0, 0], [1, 2]]),
        ("name,a,b\nAnn,1,2\nvan Dyke,,", 3, [[1, 2], [0, 0]]),
        ("09/2020;;\n10/2020;1;2", 1, [[0, 0], [1, 2]]),
        (workbook(s=[["city", "a"], ["Oslo", 1], ["New York"]]), 3, [[1], [0]]),
        (workbook(s=[["city", "a"], ["Oslo"], ["Lima", 1]]), 2, [[0], [1]]),
    ],
    ids=short_name,
)
def test_a_row_of_empty_cells_is_a_row(content, line, filled):
    with pytest.raises(ep.AmbiguousInputError, match=f"line {line}, column 2: the cell is empty"):
        read(content)
    assert_same(read(content, empty=0), filled)


@pytest.mark.parametrize(
    "text",
    [
        "Oslo,NA,NA\nLima,1,2\nRome,3,4",
        "Oslo - -\nLima 1 2\nRome 3 4",
        "Oslo,1,2\nNew York,NA,",
        "city rent tax\nOslo\nLima 1 2",
        "            a  b\n2020-01-01\n2020-01-02  1  2",
        "a,b\n<NA>,<NA>\n1,2",
        "a,b\nn.d.,n.d.\n1,2",
        "S-01\nS-02 1\nS-03 2",
    ],
)
def test_a_row_of_missing_values_is_refused(text):
    with pytest.raises(ep.FormatError, match=r"line [12]"):
        read(text)


def test_repeated_labels_get_a_warning():
    text = "sex,age\nM,1\nF,2\nF,3\nM,4"
    with pytest.warns(UserWarning, match=r"'M' occurs 2 times.*dummy columns"):
        assert_same(read(text), [[1], [2], [3], [4]])
    assert not read_table(io.StringIO(text), ReadOptions(row_labels=True)).warnings
    assert not read_table(io.StringIO(text.removeprefix("sex")), ReadOptions()).warnings


@pytest.mark.parametrize("format", ["csv", "tsv"])
@pytest.mark.parametrize("rows", [None, ["% fat", "'tis"], ["5'", "=A1"], ["01/2020", "AR(1)"]])
@pytest.mark.parametrize("columns", [["% fat", "α"], ["2019", "2020"], ["'a'", "sqrt(2)"]])
def test_labels_come_back_as_they_were(format, rows, columns):
    document = Document(ep.get_field("rational"), {"result": read("1,2\n3,4")}, {}, rows, columns)
    write_stream(stream := io.BytesIO(), document, format)
    table = read_table(io.BytesIO(stream.getvalue()), ReadOptions())
    assert_same(table.entries, SQUARE)
    assert (table.row_labels, table.column_labels) == (rows, columns)


CATEGORIES = pd.DataFrame({"x": [1.5, 2, 3], "kind": ["oak", "red elm", "ash"]})


@pytest.mark.parametrize(
    "text",
    [
        CATEGORIES.to_csv(),
        CATEGORIES.to_json(orient="records"),
        "age,sex,y\n30,M,1\n40,F,2\n50,F,3",
        "y,group\n1,Control(1)\n2,Drug(1)",
        "y,stage\n1,I\n2,NA\n3,II\n4,II",
        "site,kind,y\nnorth,oak,1\nsouth,elm,2",
    ],
    ids=short_name,
)
def test_categories_need_dummy_columns(text):
    with pytest.raises(ep.FormatError, match=r"categories.*dummy column") as refusal:
        read(text)
    assert "symbolic" not in str(refusal.value)


def zipped(*names):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "1,2")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped("mimetype", "content.xml"), r"\.ods; save it as \.xlsx"),
        (zipped("xl/workbook.bin"), r"\.xlsb"),
        (zipped("data.csv"), "zip archive; unpack"),
        (zipped("data.csv")[:40], "damaged zip"),
        (b"PAR1\x15\x04\x15\x10\0\0PAR1", "Parquet"),
        (bz2.compress(b"1,2"), "bzip2; unpack"),
        (lzma.compress(b"1,2"), "xz; unpack"),
        (tarfile.TarInfo("data.csv").tobuf(), "tar archive"),
        (pickle.dumps([[1, 2]]), "pickle"),
    ],
    ids=short_name,
)
def test_another_kind_of_file_is_named(content, cause):
    with pytest.raises(ep.FormatError, match=cause):
        read(content)
