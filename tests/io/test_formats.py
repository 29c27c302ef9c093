import gzip
import io
import struct
import tracemalloc
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import exactpinv as ep
from tests.helpers import DATA, assert_same, short_name
from tests.io.test_tables import read

SQUARE = [[1, "-1/2"], [3, 4]]
FLOATS = np.array([[1, -0.5], [3, 4]])


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def market(banner, *lines):
    return "\n".join([f"%%MatrixMarket matrix {banner}", *lines])


SAMPLES = {
    "matlab": "A = [1 -1/2; 3 4];",
    "matlab lines": "% comment\nA = [\n 1, -0.5 % first\n 3 ...\n 4\n]",
    "python": "[[1, Fraction(-1, 2)], [Decimal('3'), 4.],]",
    "tuples": "((1, -0.5), (3, 4))",
    "numpy repr": "array([[ 1. , -0.5],\n       [ 3. ,  4. ]], dtype=float32)",
    "numpy print": "[[ 1.  -0.5]\n [ 3.   4. ]]",
    "numpy complex": "[[ 1. +0.j -0.5+0.j]\n [ 3. +0.j  4. +0.j]]",
    "sympy": "Matrix([\n[1, -1/2],\n[3, 4]])",
    "mathematica": "{{1, -(1/2)}, {0.3`20*^1, 4}} // MatrixForm",
    "strings": '[["1", "-1/2"], [3, 4e0]]',
    "json": '{"about": {"rows": 2}, "matrix": [[1, -0.5], [3, "4"]]}',
    "json records": '[{"a": 1, "b": -0.5}, {"b": 4, "a": 3}]',
    "json split": '{"columns": ["a", "b"], "index": [0, 1], "data": [[1, -0.5], [3, 4]]}',
    "array": market("array real general", "% comment", "2 2", "1", "3", "", "-.5", "4"),
    "coordinate": market(
        "coordinate real general", "2 2 4", "1 1 1", "2 2 4", "1 2 -5e-1", "2 1 3"
    ),
    "gzip": gzip.compress(b"1,-0.5\n3,4"),
    "npy": saved(np.save, np.asfortranarray(FLOATS, ">f4")),
    "npz": saved(np.savez_compressed, only=FLOATS),
    "sparse npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(FLOATS)),
    "mat": saved(scipy.io.savemat, {"A": FLOATS, "note": "text"}),
    "packed mat": saved(scipy.io.savemat, {"A": FLOATS + 0j}, do_compression=True),
    "suitesparse": saved(
        scipy.io.savemat, {"Problem": {"id": 7, "A": scipy.sparse.csc_array(FLOATS)}}
    ),
    "xlsx": workbook(data=[["A title"], [], ["name", "a", "b"], ["x", 1, "-1/2"], ["y", 3.0, 4]]),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format(name):
    assert_same(read(SAMPLES[name]), SQUARE)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 + 2i, 3; 4 -5i]", [["1+2j", 3], [4, "-5j"]]),
        ("[1; 2]", [[1], [2]]),
        ("[1 2]\n[3 4]", [[1, 2], [3, 4]]),
        ("[[(1+2j), 3 -4j]]", [["1+2j", "3-4j"]]),
        ("{{1/2 - (3 I)/4, 2 + I}}", [["1/2-3/4j", "2+1j"]]),
        ("[0.1, 0.30000000000000000001]", [["1/10", "0.30000000000000000001"]]),
        ("[\n1,\n2\n]", [[1, 2]]),
        (f'{{"A": [[{"9" * 5000}, 0.1]]}}', [["9" * 5000, "1/10"]]),
        (market("coordinate pattern symmetric", "2 2 2", "2 1", "2 2"), [[0, 1], [1, 1]]),
        (market("array integer skew-symmetric", "2 2", "5"), [[0, -5], [5, 0]]),
        (market("array complex hermitian", "2 2", "1 0", "2 3", "4 0"), [[1, "2-3j"], ["2+3j", 4]]),
        (market("coordinate real general", "1 1 2", "1 1 0.1", "1 1 0.2"), [["0.3"]]),
        (workbook(s=[[1.1, 0.1], [1e-20, 1.234]]), [["1.1", "0.1"], ["1e-20", "1.234"]]),
        (workbook(notes=[["Read me"]], data=[[7]]), [[7]]),
        (saved(np.save, np.array([2**64 - 1], "uint64")), [[2**64 - 1]]),
        (saved(scipy.io.savemat, {"A": np.array([[1 + 2j]])}), [["1+2j"]]),
    ],
    ids=short_name,
)
def test_values(content, expected):
    assert_same(read(content), expected)


@pytest.mark.parametrize(
    "content",
    [
        "[1 - 2]",
        "[[1, 2], [3]]",
        "[[1, 2], [3, 4]",
        "[1 2]'",
        "[1 2] * 2",
        "[1:3]",
        "[[1, ..., 2]]",
        "[[[1]]]",
        "[[1], 2]",
        "[1,,2]",
        "[1, 2,\n3, 4]",
        "[[2**3]]",
        "[[2(1/2)]]",
        "[[1/(1/2)]]",
        "[[-(1+2j)]]",
        "[[1/Fraction(1, 2)]]",
        "[[__import__('os').getpid()]]",
        "[1 2] [3 4]",
        "[1 2; 3 4]\n[5 6; 7 8]",
        '{"A": [[1, null]]}',
        '{"A": [[true]]}',
        '{"A": [[NaN]]}',
        '{"A": [[1]], "A": [[2]]}',
        '{"format": "exactpinv", "version": 2, "result": [["1"]]}',
        market("array real general", "2 1", "1"),
        market("array real general", "1 1", "1", "2"),
        market("array integer general", "1 1", "1.5"),
        market("array real lower", "1 1", "1"),
        market("coordinate real general", "1 1 1", "0 1 5"),
        market("coordinate real general", "1 1 1", "1 1 5 6"),
        market("coordinate real symmetric", "2 2 2", "1 2 5", "2 1 5"),
        market("array real symmetric", "2 1", "1", "2"),
        market("coordinate real skew-symmetric", "1 1 1", "1 1 5"),
        market("array complex hermitian", "1 1", "1 1"),
        saved(np.save, np.array([[1]], object)),
        saved(np.save, np.ones((2, 2, 2))),
        saved(np.save, [[np.inf]]),
        SAMPLES["npy"][:-1],
        SAMPLES["gzip"][:-4],
        SAMPLES["mat"][:-9],
        workbook(s=[[1, "=1+1"], [2, 3]]),
        workbook(s=[[1, 2], [3, True]]),
    ],
    ids=short_name,
)
def test_wrong_files_are_refused(content):
    with pytest.raises(ep.FormatError):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "A = [1]\nB = [2]",
        '{"A": [[1]], "B": [[2]]}',
        saved(np.savez, A=[[1]], B=[[2]]),
        saved(scipy.io.savemat, {"A": 1, "B": 2}),
        workbook(A=[[1]], B=[[2]]),
    ],
    ids=["literal", "json", "npz", "mat", "xlsx"],
)
def test_one_of_several_matrices_is_picked_by_name(content):
    with pytest.raises(ep.AmbiguousInputError, match=r"'A', 'B'.*--name"):
        read(content)
    with pytest.raises(ep.FormatError, match="no matrix named 'C'"):
        read(content, name="C")
    assert_same(read(content, name="B"), [[2]])


def npy_declaring(shape):
    return saved(
        np.lib.format.write_array_header_1_0,
        {"descr": "<f8", "fortran_order": False, "shape": shape},
    )


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (market("coordinate real general", "1000000000 1000000000 0"), "--max-cells"),
        (market("array real general", "0 1000000000000"), "--max-cells"),
        (npy_declaring((10**9, 10**9)), "--max-cells"),
        (
            SAMPLES["mat"].replace(struct.pack("<2i", 2, 2), struct.pack("<2i", 10**9, 10**9)),
            "--max-cells",
        ),
        ("1,1e999999999", "--max-exponent"),
        ('{"A": [[1e-999999999]]}', "--max-exponent"),
        ("[" * 100_000 + "1", "--max-nesting"),
        ('{"A": ' + "[" * 100_000, "--max-nesting"),
    ],
    ids=range(8),
)
def test_limits_refuse_without_allocating(content, flag):
    tracemalloc.start()
    with pytest.raises(ep.LimitError, match=flag):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_limits_can_be_moved():
    zeros = np.zeros((200, 200))
    packed = (
        gzip.compress(b"0\n" * 40_000),
        saved(np.savez_compressed, A=zeros),
        saved(scipy.io.savemat, {"A": zeros}, do_compression=True),
    )
    for content in packed:
        with pytest.raises(ep.LimitError, match=r"decompressed.*--max-bytes"):
            read(content, limits=ep.Limits(max_bytes=50_000))
        assert read(content).size == 40_000
    assert read("1e100001", limits=ep.Limits(max_exponent=100_001))[0, 0] == 10**100_001


@pytest.mark.parametrize("name", SAMPLES)
@given(data=st.data())
def test_a_damaged_file_gives_a_matrix_or_a_named_error(name, data):
    content = SAMPLES[name].encode() if isinstance(SAMPLES[name], str) else SAMPLES[name]
    if name == "xlsx":  # damage to the archive only trips its checksums
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {member: archive.read(member) for member in archive.namelist()}
        content = members["xl/worksheets/sheet2.xml"]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        patch = data.draw(
            st.binary(max_size=3) | st.text('[]{}(),;"\n -.01e#', max_size=3).map(str.encode)
        )
        content = (
            content[:start]
            + patch
            + content[start + data.draw(st.sampled_from([len(patch), 0, 1])) :]
        )
    if name == "xlsx":
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            for member, original in members.items():
                archive.writestr(member, content if member.endswith("sheet2.xml") else original)
        content = stream.getvalue()
    with suppress(ep.FormatError):
        assert read(content, limits=ep.Limits(max_cells=10**5)).ndim == 2


@given(
    st.lists(
        st.lists(
            st.sampled_from(["", "1", "2,5", "a", "i", "#", '"', "0", "1O", "-", " ", "Total"]),
            max_size=4,
        ),
        max_size=5,
    ),
    st.sampled_from(",;\t |"),
)
def test_any_grid_gives_a_matrix_or_a_named_error(rows, delimiter):
    with suppress(ep.FormatError):
        assert read("\n".join(map(delimiter.join, rows))).size > 0


@pytest.mark.public_data
def test_public_files_agree_with_scipy_and_pandas():
    paths = [*DATA.glob("mtx/**/*.mtx*"), *DATA.glob("mat/*.mat"), *DATA.glob("csv/*.csv")]
    assert len(paths) >= 37
    for path in paths:
        if path.suffix == ".csv":
            theirs = pd.read_csv(path).to_numpy()
        else:
            theirs = (
                scipy.io.loadmat(path)["Problem"]["A"][0, 0]
                if path.suffix == ".mat"
                else scipy.io.mmread(path)
            )
        theirs = theirs.toarray() if scipy.sparse.issparse(theirs) else theirs
        ours = ep.read_matrix(path, field="complex128" if theirs.dtype.kind == "c" else "float64")
        assert ours.shape == theirs.shape
        assert np.allclose(ours, theirs, rtol=4e-16, atol=0), path


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "dia", "bsr"])
@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.complex128])
def test_scipys_layouts_keep_their_dtype_and_add_up_repeats(layout, dtype):
    listed = scipy.sparse.coo_array((np.array([1, 2, 4], dtype), ([0, 0, 2], [1, 1, 0])), (3, 2))
    scipy.sparse.save_npz(stream := io.BytesIO(), listed.asformat(layout))
    found = ep.read_matrix(io.BytesIO(stream.getvalue()))
    assert (found.dtype, found.tolist()) == (dtype, [[0, 3], [0, 0], [4, 0]])


def test_a_sparse_entry_that_is_not_finite_is_named():
    scipy.sparse.save_npz(stream := io.BytesIO(), scipy.sparse.csc_array([[0, 1], [np.inf, 0]]))
    with pytest.raises(ep.FormatError, match="row 2, column 1: inf is not finite"):
        ep.read_matrix(io.BytesIO(stream.getvalue()))
