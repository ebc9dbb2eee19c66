"""Files as Windows, editors and archivers save them."""

import gzip

import pytest

import toricopt
from toricopt.base.errors import InputError
from toricopt.formats import text as decoding

TEXT = "int größe in 0..3  # 5 €\nmaximize größe\n"
SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: TEXT.encode(name) for name in ("utf-32", "cp1252")},
    "windows": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "doubled": TEXT.replace("\n", "\r\r\n").encode(),
    "mac": TEXT.replace("\n", "\r").encode(),
    "dos": TEXT.encode() + b"\x1a",
    "decomposed": TEXT.replace("ö", "o\u0308").encode(),
    "pasted": TEXT.replace(" ", "\u00a0\u200b").encode(),
    "zipped": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("kind", SAVED)
def test_saved_forms_give_one_text(kind, tmp_path):
    path = tmp_path / "model.ip"
    path.write_bytes(SAVED[kind])
    assert decoding.read_text(path) == decoding.decode(SAVED[kind], "model.ip") == TEXT
    data = decoding.read_bytes(path)
    for cut in range(12, len(data)):
        assert "".join(decoding.stream_text(iter([data[:cut], data[cut:]]), "model.ip")) == TEXT


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b""), "empty"),
        (SAVED["zipped"][:-9], "cut off"),
        (b"\x1f\x8b" + b"x" * 30, "damaged"),
        (SAVED["utf-16"][:-1], "cut off"),
        (b"PK\x03\x04", "zip archive"),
        (b"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00", "not a text file"),
    ],
)
@pytest.mark.parametrize("suffix", ["ip", "lp", "mps", "json"])
def test_what_is_no_text_is_named(data, words, suffix, tmp_path):
    path = tmp_path / f"model.{suffix}"
    path.write_bytes(data)
    with pytest.raises(InputError, match=words) as caught:
        toricopt.read(path)
    assert words in caught.value.cause and caught.value.file == str(path)


def test_paths(tmp_path):
    for name in ("Model.IP", "model.ip.txt", "plain"):
        (tmp_path / name).write_text(TEXT, "utf-8")
        assert len(toricopt.read(tmp_path / name).objectives) == 1
    (tmp_path / "notes.doc").write_text("words")
    for name, words in (
        ("plian", "no such file; did you mean 'plain'"),
        (".", "folder"),
        ("notes.doc", "suffix"),
    ):
        with pytest.raises(InputError, match=words):
            toricopt.read(tmp_path / name)


def test_a_table_lies_beside_its_model(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "a.csv").write_text("4,5\n")
    (tmp_path / "model.ip").write_text("let a from “data\\a.csv”\nint x in 0..a[2]", "utf-8")
    assert toricopt.read(tmp_path / "model.ip")["x"].upper == 5
