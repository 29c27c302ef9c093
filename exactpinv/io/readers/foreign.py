"""Binary files that are not read, each with what to do instead."""

import io
import zipfile

from exactpinv.errors import FormatError
from exactpinv.io.readers.binary import damage_as_error

_SAVE = "save it as .xlsx or .csv"
_UNPACK = "unpack it first, as only gzip is read directly"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": f"an old or encrypted Excel file; {_SAVE}",
    b"Octave-1-": "in Octave's binary format; save it with the option -text or -v7",
    b"PAR1\x15": "a Parquet file; load it with pandas.read_parquet, or save it as .csv",
    b"ARROW1\0": "a Feather file; load it with pandas.read_feather, or save it as .csv",
    b"\x89HDF": "an HDF5 file; load the matrix with h5py, or save it as .npy",
    b"SQLite format 3\0": "an SQLite database; export the table as .csv",
    b"%PDF-": "a PDF document; copy the table into a text file",
    b"PK\x03\x04": "a damaged zip archive, or a damaged .xlsx or .npz file",
    **dict.fromkeys((b"X\n\0\0", b"RDX2\n", b"RDX3\n"), "R's own file; use write.csv"),
    **dict.fromkeys((b"$FL2@(#)", b"<stata_dta>"), "an SPSS or Stata file; save it as .csv"),
    **{b"\x80%c\x95" % k: "a pickle, which could run code; save it as .npy" for k in (4, 5)},
    **{b"BZh%d1AY" % level: f"compressed by bzip2; {_UNPACK}" for level in range(1, 10)},
    b"\xfd7zXZ": f"compressed by xz; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"compressed by Zstandard; {_UNPACK}",
    **dict.fromkeys((b"7z\xbc\xaf", b"Rar!\x1a"), f"a 7z or RAR archive; {_UNPACK}"),
}
_MEMBERS = {
    "xl/workbook.bin": f"a binary Excel workbook (.xlsb); {_SAVE}",
    "content.xml": f"an OpenDocument file, such as .ods; {_SAVE}",
    "Index/Document.iwa": f"a Numbers document; {_SAVE}",
    "word/document.xml": "a Word document; copy the table into a text file",
}
_TAR_MARK = slice(257, 263)


def check_is_not_foreign(data: bytes) -> None:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise FormatError(f"it is {kind}")
    if data[_TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[: _TAR_MARK.start]:
        raise FormatError("it is a tar archive; unpack it, and name the matrix's file")


def zip_format(data: bytes) -> str | None:
    """The format that a zip archive's members show, or ``None`` if `data` is no such archive."""
    if not (data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data))):
        return None
    with damage_as_error("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
    for member in _MEMBERS.keys() & members:
        raise FormatError(f"it is {_MEMBERS[member]}")
    if any(member.startswith("xl/workbook") for member in members):
        return "xlsx"
    if members and not any(member.endswith(".npy") for member in members):
        raise FormatError(f"it is a zip archive; {_UNPACK}")
    return "npz"
