"""The files that a long table comes in: packed, Parquet, and text with stray quotes."""

import gzip
import zipfile

import pyarrow
import pyarrow.parquet
import pytest

from ltcxl.errors import InputError
from ltcxl.inputs.tables import extract
from tests.inputs.files.other_formats import save_ods, save_xlsb
from tests.inputs.policies.extracts import read_policies

TEXT = b"Id,Age\nA,60\nB,61\n"


def save_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_a_packed_file(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(TEXT))
    save_zip(tmp_path / "b.zip", {"q4/book.csv": TEXT, "__MACOSX/q4/._book.csv": b"\0"})
    assert [read_policies(str(path)).ids for path in tmp_path.iterdir()] == [["A", "B"]] * 2


def test_an_archive_that_is_unclear_damaged_or_too_large_is_refused(tmp_path):
    swollen = TEXT + b"\n" * 2**25
    (tmp_path / "cut.gz").write_bytes(gzip.compress(TEXT)[:-6])
    (tmp_path / "large.gz").write_bytes(gzip.compress(swollen))
    save_zip(tmp_path / "large.zip", {"a.csv": swollen})
    save_zip(tmp_path / "two.zip", {"a.csv": TEXT, "b.csv": TEXT})
    for path in tmp_path.iterdir():
        words = {"cut": "damaged", "large": "too large", "two": "a.csv, b.csv"}[path.stem]
        with pytest.raises(InputError, match=words):
            read_policies(path)


def repeated(text, count):
    return pyarrow.DictionaryArray.from_arrays(pyarrow.array([0] * count, "int32"), [text])


DELTA = {"use_dictionary": False, "column_encoding": {"X": "DELTA_BYTE_ARRAY"}}


@pytest.mark.parametrize(
    ("columns", "how"),
    [
        (lambda: {"X": repeated("x" * 30_000, 50_000)}, {"store_schema": False}),
        (lambda: {"X": ["x" * 40_000]}, {}),
        (lambda: {"X": ["x" * 2**25]}, {}),
        (lambda: {"X": ["x" * 30_000] * 1000}, DELTA),
        (lambda: {f"X{at}": [1] for at in range(16_385)}, {}),
    ],
)
def test_parquet_keeps_the_limits(columns, how, tmp_path):
    path = tmp_path / "book.parquet"
    pyarrow.parquet.write_table(pyarrow.table(columns()), path, compression="zstd", **how)
    with pytest.raises(InputError, match="too large when unpacked"):
        read_policies(path)


@pytest.mark.parametrize("how", [{}, DELTA, {"row_group_size": 1}])
@pytest.mark.parametrize("kind", ["string", "large_string"])
def test_parquet_in_any_encoding(how, kind, tmp_path):
    table = pyarrow.table({"X": pyarrow.array(["007", None, "B"], kind), "Age": [60, 61, 62]})
    pyarrow.parquet.write_table(table, tmp_path / "book.parquet", **how)
    book = read_policies(tmp_path / "book.parquet", "column Id=X")
    assert (book.ids, book.ages.tolist()) == (["007", None, "B"], [60, 61, 62])


@pytest.mark.parametrize("least", [0, 2**30])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("cells", [('"', "x"), ("x", '"'), ('"', '"'), ('"a|"', '"|b"')])
def test_a_ditto_mark_drops_and_shifts_nothing(cells, ending, least, tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "LONG_FILE", least)
    lines = ["Id|Agent|Region|Age", *(f"{n}|{cells[0]}|{cells[1]}|60" for n in range(9000))]
    (tmp_path / "book.txt").write_bytes(ending.join(lines).encode())
    assert read_policies(tmp_path / "book.txt").ages.tolist() == [60] * 9000


def test_a_quoted_text_may_open_with_a_new_line(tmp_path):
    (tmp_path / "book.csv").write_text('Id,Age,Notes\nA,60,"\nsee file\n"\nB,61,"\nx"\n')
    assert read_policies(tmp_path / "book.csv").ids == ["A", "B"]


def test_a_quote_that_closes_in_the_next_row_is_refused(tmp_path):
    (tmp_path / "book.csv").write_text('Id,Name,Age,Units\nA,"Jo,60,1\nB,"Al,61,1\nC,Cy,62,1\n')
    with pytest.raises(InputError, match="quote opens in row 2"):
        read_policies(tmp_path / "book.csv")


def test_bare_serial_numbers_in_workbooks_that_count_from_1904(tmp_path):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    # Day 39,812 after 1 January 1904 is the last of 2012.
    rows = [
        text.format("Age") + text.format("Issue date"),
        number.format(60) + number.format(39812),
    ]
    settings = (
        '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/>'
        "</table:calculation-settings>"
    )
    rows = [f"<table:table-row>{row}</table:table-row>" for row in rows]
    save_ods(tmp_path / "book.ods", *rows, settings=settings)
    cells = {(0, 0): "Age", (0, 1): "Issue date", (1, 0): 60, (1, 1): 39812}
    save_xlsb(tmp_path / "book.xlsb", cells, from_1904=True)
    for path in tmp_path.iterdir():
        assert read_policies(path, "valuation date=2026-12-31").years_in_force == [14]
