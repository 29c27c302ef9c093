"""From a path or a stream to its name, its bytes and its text."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import IO, TypeAlias, cast

from exactpinv.errors import FormatError, OptionError
from exactpinv.io.options import Limits, check_limit

PathOrStream: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_LINE_END = re.compile("\r\n|[\r\x85\u2028\u2029\f]")
_CHUNK = 2**22


def file_name(source: PathOrStream, unnamed: str = "input") -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else unnamed


def extension(path: str | os.PathLike[str]) -> str:
    """The last suffix before any .gz, in lower case."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def read_bytes(source: PathOrStream, limits: Limits) -> bytes:
    """All of `source`, decompressed if it is gzip."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            return read_bytes(stream, limits)
    if isinstance(source, io.TextIOBase):
        source = io.BytesIO(source.read().encode())
    data = _read_up_to_limit(cast("IO[bytes]", source), limits)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Counting first refuses an oversized file without holding any of it.
        with gzip.open(io.BytesIO(data)) as unpacked:
            while unpacked.read(_CHUNK):
                check_limit(limits, "max_bytes", unpacked.tell(), "the decompressed size in bytes")
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"the gzip data is damaged: {error}") from None


def _read_up_to_limit(stream: IO[bytes], limits: Limits) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        check_limit(limits, "max_bytes", size, "the size in bytes")
    return b"".join(chunks)


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if the encoding was a guess."""
    notes, known = [], encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise OptionError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if known:
            raise FormatError(f"it is not valid {known}: {error}; see --encoding") from None
        # Digits and separators are ASCII in every legacy code page, so only labels can suffer.
        text = data.decode("cp1252", errors="replace")
        notes.append("took the text for Windows-1252 (see --encoding)")
    text = _INVISIBLE.sub("", text).rstrip("\x1a\0")
    if "\0" in text:
        raise FormatError("it is neither text nor a .npy, .npz, .mat or .xlsx file")
    text = _LINE_END.sub("\n", text.replace("\r\r\n", "\n"))
    if text.startswith("```"):  # pasted with its Markdown fence
        text = re.sub(r"(?m)^```\w*+$", "", text)
    return text, notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows in the zero half of each ASCII character.
    even, odd = data[:512:2], data[1:512:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 8 * others.count(0) <= len(others):
            return encoding
    return None
