"""Tables as people save them give the clean table's numbers, or say why they cannot."""

import io
import re
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import toricopt
from toricopt.base.errors import InputError, LimitError
from toricopt.formats.tables import TableFile, stream_table

ROWS = [[Fraction(3, 2), 1200], [-3, 4]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.fixture
def streamed(tmp_path):
    def read(contents, known=("a", "b", "c")):
        path = tmp_path / "table"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        table = stream_table(path, known)
        blocks = list(table.blocks)
        return (
            table.columns,
            [row for b in blocks for row in b.values.tolist()],
            [n for b in blocks for n in b.lines],
        )

    return read


@pytest.mark.parametrize(
    "contents",
    [
        "a,b\n1.5,1200\n-3,4",
        "A ; B\r\n1,5 ; 1.200\r\n−3 ; 4\r\n",
        "a\tb\n1,5\t1 200\n-3\t4\n".encode("utf-16"),
        "sep=|\na|b\n3/2|1'200\n(3)|4\n",
        'Demand, by week\n\n"a","b"\n"1.5","1,200"\n,\n\n-3,+4\n,\n',
        "Über uns; €;\n;;\na;b;\n150%;1200 €;\n-3;4,00;\n".encode("cp1252"),
        ",,\n,a,b\n,1.5,1.2e3\n# a remark\n,-3,4\n",
        "```csv\na,b\n１．５,1200\n-3,4\n```\n",
        "  a     b\n1.5  1200\n -3     4\n",
        workbook(
            Notes=[["read me"]],
            Data=[["Title"], [], [None, "A", "b "], [None, 1.5, 1200], [], [None, "-3", 4]],
        ),
    ],
)
def test_saved_forms(contents, streamed):
    table = TableFile("table", contents)
    assert table.numbers() == table.columns(["a", "b"]) == table.columns(["x", "y"]) == ROWS
    assert table.columns(["b", "a"]) == [row[::-1] for row in ROWS]
    assert streamed(contents)[:2] == (["a", "b"], ROWS)


@pytest.mark.parametrize(
    "contents",
    [
        "1.5,1200\n-3,4",
        "Costs\n\n1,5;1200\n-3;4",
        "site,a,b\nOslo,1.5,1200\nRome,-3,4",
        "a,b,remark\n1.5,1200,checked\n-3,4,",
        "Oslo,1.5,1200\nRome,-3,4",
        ",a,b\n0,1.5,1200\n1,-3,4",
        ",0,1\n0,1.5,1200\n1,-3,4",
        "Year,2024\nsite,a,b\nOslo,1.5,1200\nRome,-3,4",
    ],
)
def test_titles_headers_and_labels_are_no_part_of_a_constant(contents):
    assert TableFile("table", contents).numbers() == ROWS


@pytest.mark.parametrize(
    "contents", ["d\n1,5\n2\n", "Daily demand\n\nD\n1.5\n2", 'd\n"1,5"\n2', "day;d\nMon;1,5\nTue;2"]
)
def test_one_column(contents, streamed):
    table = TableFile("table", contents)
    assert table.numbers() == table.columns(["d"]) == table.columns(["x"]) == [[Fraction(3, 2)], [2]]


def test_a_single_row_or_column_takes_one_index_or_two():
    files = {"row.csv": "4,5,6", "column.csv": "4\n5\n6"}
    text = 'let r from "row.csv"\nlet c from "column.csv"\nint x in r[2] * r[1, 3]..c[3] * c[3, 1]'
    variable = toricopt.parse(text, files=files)["x"]
    assert (variable.lower, variable.upper) == (30, 36)


def test_a_first_row_is_not_lost_as_a_header():
    assert TableFile("table", "Title\n\n10,20\n30,40").numbers() == [[10, 20], [30, 40]]
    for contents, words in (
        (",2,3\n4,5,6", "empty"),
        ("a,1,2,3\nb,5,6,7", "ambiguous"),
        ("d\n1,2\n3,4", "ambiguous"),
    ):
        with pytest.raises(InputError, match=words):
            TableFile("table", contents).numbers()


def test_a_row_may_be_long():
    assert TableFile("table", "A title; or two\n\n" + "123," * 40_000 + "4").numbers() == [
        [123] * 40_000 + [4]
    ]


def test_whole_floats_are_streamed_as_integers(streamed):
    assert streamed("a,b\n10.0,-3.0\n")[1] == [[10, -3]]
    assert streamed("a,b\n10.0,.0\n0.05,1.0\n")[1] == [[10, 0], [Fraction(1, 20), 1]]


def test_columns_by_name_pass_over_the_others():
    assert TableFile("t", "date,D_2,note,d 1\n2024-01-31,2,wet,1\n").columns(["d[1]", "d[2]"]) == [[1, 2]]


@pytest.mark.parametrize(
    ("contents", "line", "words"),
    [
        ("a,b\n1,2\n3,\n", 3, "column 'b': the cell is empty"),
        ("a,b\n1\n3,4\n", 2, "column 'b': the cell is empty"),
        ("a,b\nn/a,n/a\n3,4\n", 2, "column 'a': 'n/a' is not a number"),
        ("a,b\nten,two\n3,4\n", 2, "'ten' is not a number"),
        ("a,b\n1,2\n1,5,2\n", 3, "decimal commas"),
        ("a;b\n1;2\n1.200;3\n", 3, "'1.200' is ambiguous"),
        ('a,b\n1,2\n"1,200",3\n', 3, "'1,200' is ambiguous"),
        ("a,b\n\n", 1, "no row of numbers"),
        (workbook(Data=[[], ["a", "b"], [1, 2], [3, "x"]]), 4, "'x' is not a number"),
    ],
)
def test_a_bad_cell_is_named(contents, line, words, streamed):
    table = TableFile("table", contents)
    for read in (
        table.numbers,
        lambda: table.columns(["a", "b"]),
        lambda: table.columns(["x", "y"]),
        lambda: streamed(contents),
    ):
        with pytest.raises(InputError, match=re.escape(words)) as caught:
            read()
        assert caught.value.line == line


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ("a\n1\n", "the column 'b' is missing"),
        ("b,c\n1,2\n", "the column 'a' is missing"),
        ("x,y,z\n1,2,3\n", "the table has 3, not 2"),
        ("5,9\n3,4\n", "may be a sample or a header"),
        ("a,b,b\n1,2,3\n", "two columns are named 'b'"),
        ("day,a,b\nMon,1,2\nTotal,1,2\n", "seems to sum up"),
        (workbook(One=[["a", "b"], [1, 2]], Two=[["a", "b"], [3, 4]]), "the sheets 'One', 'Two'"),
        (workbook(One=[["a", "b"], [1, 2]])[:900], "cut off or damaged"),
    ],
)
def test_an_ambiguous_table_says_why(contents, words):
    with pytest.raises(InputError, match=re.escape(words)):
        TableFile("table", contents).columns(["a", "b"])


def test_a_model_may_name_the_sheet():
    files = {"book.xlsx": workbook(One=[[1]], Two=[[2]])}
    assert toricopt.parse('let a from "book.xlsx" sheet "two"\nint x in 0..a[1]', files=files)["x"].upper == 2


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1"] = book.active["A1000000"] = 1
    book.save(stream := io.BytesIO())
    with pytest.raises(LimitError, match="cells"):
        TableFile("table", stream.getvalue()).numbers()


def test_a_long_table_comes_in_blocks_with_its_lines(tmp_path, streamed):
    rows = [[number * 10**12, -number] for number in range(45_000)]
    rows[-2] = [2**63, -(10**30)]
    text = "Title\nb,a\n" + "".join(f"{b},{a}\n" + "\n" * (a == -5) for b, a in rows)
    assert streamed(text) == (["b", "a"], rows, [*range(3, 9), *range(10, 45_004)])
    kinds = [block.values.dtype for block in stream_table(tmp_path / "table", "ab").blocks]
    assert len(kinds) > 1 and kinds[0] == np.int64 and kinds[-1] == np.dtype(object)


def test_the_rows_before_a_bad_cell_still_come(tmp_path):
    (tmp_path / "table.csv").write_text("a,b\n1,2\n3,x\n4,5,6\n")
    blocks = stream_table(tmp_path / "table.csv", "ab").blocks
    assert next(blocks).values.tolist() == [[1, 2]]
    with pytest.raises(InputError, match=r"table\.csv:3"):
        next(blocks)


def test_a_streamed_heading_must_be_a_label(streamed):
    known = ["cents", "row[1]", "row[2]", "a", "A"]
    assert streamed("Row 2,A,CENTS\n1,2,3\n", known)[0] == ["row[2]", "A", "cents"]
    for contents, words in (
        ("cnets\n1\n", "did you mean 'cents'"),
        ("1,2\n", "needs a header"),
        ("", "empty"),
    ):
        with pytest.raises(InputError, match=words):
            streamed(contents, known)
