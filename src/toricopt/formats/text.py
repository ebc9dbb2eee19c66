"""The one place where bytes become text: unzipping, encodings, line ends and invisible characters."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import re
from collections.abc import Iterator
from typing import Any

from toricopt.base import limits
from toricopt.base.errors import InputError, Place, suggestion
from toricopt.base.files import PathLike

_CHUNK_BYTES = 2**18
_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (  # UTF-32 comes first, because its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"\xfd7zXZ": "compressed by xz",
    b"\x28\xb5\x2f\xfd": "compressed by zstd",
    b"BZh91AY": "compressed by bzip2",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_PLAIN = {
    **dict.fromkeys("\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))), " "),
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff", ""),
    **dict.fromkeys("\u2028\u2029", "\n"),
    "\u2212": "-",
    **{chr(ord(character) + 0xFEE0): character for character in "0123456789+-."},  # their full-width forms
}
# Windows leaves five bytes undefined; they keep their Latin-1 meaning.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def read_text(path: PathLike) -> str:
    """The text of a file that is not empty, with "\\n" between its lines."""
    return decode(read_bytes(path), os.fspath(path))


def read_bytes(path: PathLike) -> bytes:
    """The contents of a file, unzipped, within the limit on size."""
    return joined(stream_bytes(path), os.fspath(path))


def decode(data: bytes, name: str | None) -> str:
    """The text in `data`, as `read_text` gives it. `name` is the file to blame."""
    data = unzipped(data, name)
    return normalised(_Decoder(data, name).decode(data, final=True), name)


def unzipped(data: bytes, name: str | None) -> bytes:
    limits.FILE_BYTES.check(len(data), Place(name))
    return joined(_gunzipped(io.BytesIO(data), name), name) if data.startswith(_GZIP_MAGIC) else data


def normalised(text: str, name: str | None) -> str:
    """Text that was decoded elsewhere, as `read_text` would give it."""
    limits.FILE_BYTES.check(len(text), Place(name))
    text = plain(text, name)
    limits.LINES.check(text.count("\n"), Place(name))
    if not text or text.isspace():
        raise InputError("the file is empty", Place(name))
    return text


def stream_text(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    """The text in the chunks of `stream_bytes`, in pieces of whole lines."""
    decoder = None
    rest = ""
    for chunk in chunks:
        decoder = decoder or _Decoder(chunk, name)
        text = rest + decoder.decode(chunk)
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1  # "\n" may yet follow a last "\r"
        rest = text[end:]
        limits.TABLE_LINE.check(len(rest), Place(name))
        if end:
            yield plain(text[:end], name)
    if decoder and (rest := rest + decoder.decode(b"", final=True)):
        yield plain(rest, name)


def place_at(text: str, offset: int, name: str | None) -> Place:
    """The place of a character, with its line to show."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    line = text[start : end if end >= 0 else None]
    return Place(name, text.count("\n", 0, start) + 1, offset - start + 1, line)


class _Decoder:
    """Goes by the byte-order mark, then by the zero bytes of UTF-16, then tries UTF-8, then Windows-1252."""

    def __init__(self, start: bytes, name: str | None) -> None:
        for magic, kind in _NOT_TEXT.items():
            if start.startswith(magic):
                raise InputError(f"this is not a plain text file: it is {kind}", Place(name))
        self._name = name
        self._encoding = _wide_encoding(start) or "utf-8"
        self._decoder = codecs.getincrementaldecoder(self._encoding)()

    def decode(self, data: bytes, final: bool = False) -> str:
        held = self._decoder.getstate()[0]
        try:
            return self._decoder.decode(data, final)
        except UnicodeError:
            if self._encoding != "utf-8":
                cause = f"the file is cut off or damaged: it is not valid {self._encoding.upper()}"
                raise InputError(cause, Place(self._name)) from None
        self._decoder.reset()
        return codecs.charmap_decode((held + data).removeprefix(codecs.BOM_UTF8), "strict", _WINDOWS_1252)[0]


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if start[high:400:2].count(0) > len(start[:400]) / 4 > 4 * start[low:400:2].count(0):
            return encoding
    return None


def plain(text: str, name: str | None) -> str:
    """The text with plain line ends, blanks and minus signs, and without invisible characters."""
    if "\0" in text:
        raise InputError("this is not a text file: it holds zero bytes", Place(name))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:  # the fence around what was copied from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    if not text.isascii():
        import unicodedata

        for character, plain in _PLAIN.items():
            text = text.replace(character, plain)
        # Composing takes quadratic time in a run of accents, and no language has long ones.
        if not re.search("[^\0-\u02ff]{200}", text):
            text = unicodedata.normalize("NFC", text)
    return text.rstrip("\x1a")  # the end-of-file mark of DOS


def joined(chunks: Iterator[bytes], name: str | None) -> bytes:
    kept, size = [], 0
    for chunk in chunks:
        size += len(chunk)
        limits.FILE_BYTES.check(size, Place(name))
        kept.append(chunk)
    return b"".join(kept)


def stream_bytes(path: PathLike) -> Iterator[bytes]:
    """The contents of a file of any size, unzipped, chunk by chunk."""
    name = os.fspath(path)
    with _opened(name) as file:
        if file.peek(2).startswith(_GZIP_MAGIC):
            yield from _gunzipped(file, name)
        else:
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")


def _gunzipped(stream: Any, name: str | None) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=stream) as file:
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")
    except EOFError:
        raise InputError("the zipped file is cut off", Place(name)) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the zipped file is damaged: {error}", Place(name)) from None


@contextlib.contextmanager
def _opened(name: str) -> Iterator[io.BufferedReader]:
    try:
        with open(name, "rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"there is no such file{_nearest_file(name)}", Place(name)) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file", Place(name)) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}", Place(name)) from None
    except UnicodeEncodeError:
        raise InputError("this is no valid file name", Place(ascii(name))) from None


def _nearest_file(name: str) -> str:
    folder, base = os.path.split(name)
    try:
        return suggestion(base, os.listdir(folder or ".")[:1000])
    except OSError:
        return ""
