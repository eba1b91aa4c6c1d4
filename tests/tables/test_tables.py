import gzip
import io
import math
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgevq.tables import (
    TableError,
    TableWriter,
    decoding,
    parse_table,
    read_parts,
    read_table,
    reader,
)

CLEAN = "input,qp_mean,rate\nzoë.mp4,27.125,1250.5\nb.ts,35.5,-0.25\n"
EUROPEAN = "input;qp_mean;rate\nzoë.mp4;27,125;1.250,5\nb.ts;35,5;\u22120,25\n"
SAVED_FORMS = {
    "clean": CLEAN.encode(),
    "full-width digits": CLEAN.replace("35.5", "\uff13\uff15\uff0e\uff15").encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "semicolons": EUROPEAN.encode(),
    "excel hint": ("sep=;\n" + EUROPEAN).encode(),
    "header case": CLEAN.replace("qp_mean", " QP Mean ").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "title": ("Test of May, second day\n\n" + CLEAN).encode(),
    "padded title": ("Results;;\n;;\n" + EUROPEAN).encode(),
    "trailing separator": CLEAN.replace("\n", ",\n").encode(),
    "quoted commas": 'input,qp_mean,rate\nzoë.mp4,"27,125","1250,5"\nb.ts,"35,5","-0,25"'.encode(),
    "joined": CLEAN.replace("b.ts", "input,qp_mean,rate\nb.ts").encode(),
    "total row": (CLEAN + "Total,62.625,1250.25\n").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("expected", [(), ("qp_mean",)])
@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_reads_like_the_clean_one(form, expected):
    table = parse_table(SAVED_FORMS[form], expected=expected)
    assert table.texts("input") == ["zoë.mp4", "b.ts"]
    assert table.numbers("qp_mean") == [27.125, 35.5]
    assert table.numbers("rate") == [1250.5, -0.25]


def test_a_guessed_code_page_is_reported(caplog):
    parse_table(CLEAN.encode("cp1252"))
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("Title\nx\n1.079\n", [1.079]),
        ("x;y\n1,079;2\n", [1.079]),
        ("x;y\n1.079;2,5\n", [1079]),
        ('x,y\n"1,079",2.5\n', [1079]),
        ("x,y\nTRUE,1\nfalse,1\n1E-3,1\n", [1, 0, 0.001]),
        (",x\n0,4\n1,5\n", [4, 5]),
        ("X,x\n1,2\n", [2]),
        ("x,y\n", []),
    ],
)
def test_numbers(text, values):
    assert parse_table(text.encode(), expected=["x"]).numbers("x") == values


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"x,y\n1,2\n\nabc,3\n", r"t.csv, row 4, column x: 'abc' is not a number"),
        (b"x,y\n1e999,2\n", "not a finite number"),
        (b"x,y\n1_0,2\n", "not a number"),
        (b"x,y\n50%,2\n", "without the % sign"),
        (b'x,y\n"1,079",2\n', "thousands separator"),
        (b"x,y\n1,5,2,5\n", "row 2: 4 cell"),
        (b"x,y,z\n1,2,3\n4,5", "row 3: 2 cell"),
        (b"x,x\n1,2\n", "more than one column"),
        (b"w,y\n1,2\n", "no column 'x'"),
        (b"1,2\n3,4\n", "no header row"),
        (b" \n", "is empty"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (b"\0\0\0\x18ftypmp42\0\0", "binary file"),
        (gzip.compress(b"x\n1\n", mtime=0)[:-6], "damaged gzip"),
        (b"x,table_version\n1,2\n", "version 2.*upgrade"),
    ],
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(TableError, match=cause):
        parse_table(data, "t.csv", ["x"]).numbers("x")


def test_the_version_1_sample_opens():
    table = read_table(Path(__file__).with_name("features-v1.csv"))
    assert table.columns == ["input", "qp_mean", "bits_per_pixel", "skip_share"]
    assert table.texts("input") == ["café.mp4", "b.ts", "=c.264"]
    assert table.numbers("skip_share") == pytest.approx([0.42, math.nan, 0.9], nan_ok=True)


def test_text_is_defused_and_numbers_are_not():
    stream = io.StringIO()
    TableWriter(stream, ["@a", "b", "c"], versioned=True).write({"@a": "=1+1", "b": -1.5})
    assert stream.getvalue() == "'@a,b,c,table_version\n'=1+1,-1.5,,1\n"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("'=+-@\",;\r\n\t aé1.").map(str.strip), st.floats(allow_infinity=False))
def test_what_is_written_reads_back(text, number):
    stream = io.StringIO()
    TableWriter(stream, ["name", "x"], versioned=True).write({"name": text, "x": number})
    table = parse_table(stream.getvalue().encode())
    assert table.texts("name") == [text]
    assert repr(table.numbers("x")) == repr([number])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.binary(max_size=60) | st.text('x,;"\n\r1.\t', max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_refusal(data):
    try:
        table = parse_table(data)
        lengths = {len(table.numbers(column)) for column in table.columns}
    except TableError:
        return
    assert lengths <= {len(table)}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_read_in_parts_and_small_blocks_is_the_same(form, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CELLS_IN_A_PART", 1)
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 5)
    (path := tmp_path / "t.csv").write_bytes(SAVED_FORMS[form])
    rows = [(p.texts("input"), p.numbers("qp_mean"), p.numbers("rate")) for p in read_parts(path)]
    assert rows == [(["zoë.mp4"], [27.125], [1250.5]), (["b.ts"], [35.5], [-0.25])]


def test_a_later_part_settles_the_decimal_mark_of_an_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CELLS_IN_A_PART", 1)
    (path := tmp_path / "t.csv").write_text("x;y\n1,079;2\n3;4\n1,200.5;6\n")
    assert [part.numbers("x") for part in read_parts(path)] == [[1079], [3], [1200.5]]


def test_the_parts_of_a_long_table_take_a_fraction_of_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CELLS_IN_A_PART", 1000)
    (path := tmp_path / "t.csv").write_text("name,x\n" + f"{'n' * 500},1.5\n" * 20_000)
    tracemalloc.start()
    try:
        assert sum(len(part.numbers("x")) for part in read_parts(path)) == 20_000
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 4
    finally:
        tracemalloc.stop()
