import pytest

from ltcxl.inputs.published import import_sheets, import_table
from tests.inputs.ranges import assert_refused


def axis(values):
    return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in values.items()) + "</Axis>"


def table(values, second_axis=None, scaling=0):
    axes = "".join(f'<AxisDef id="{name}"/>' for name in ("Age", second_axis) if name)
    body = (
        "".join(f'<Axis t="{age}">{axis(row)}</Axis>' for age, row in values.items())
        if second_axis
        else axis(values)
    )
    metadata = f"<MetaData><ScalingFactor>{scaling}</ScalingFactor>{axes}</MetaData>"
    return f"<Table>{metadata}<Values>{body}</Values></Table>"


@pytest.fixture
def read(tmp_path):
    def read(*tables, content="Insured Lives Mortality", encoding="utf-8-sig", **choices):
        about = f"<ContentType>{content}</ContentType><TableName>Made up – Female</TableName>"
        text = (
            '<?xml version="1.0" encoding="utf-8"?>\n<XTbML><ContentClassification>'
            f"{about}</ContentClassification>{''.join(tables)}</XTbML>"
        )
        (tmp_path / "table.xml").write_text(text, encoding)
        return import_table(tmp_path / "table.xml", **choices).rows

    return read


ULTIMATE = table({71: 0.3, 72: 0.4, 73: 1})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_aggregate_table(read, encoding):
    assert read(ULTIMATE, encoding=encoding) == [["Age", "qx"], [71, 0.3], [72, 0.4], [73, 1]]


@pytest.mark.parametrize("first", [0, 1])
def test_select_rates_run_into_the_ultimate(read, first):
    rows = {70: {first: 0.1, first + 1: 0.2}, 71: {first: 0.15, first + 1: ""}}
    select = table(rows, "Duration")
    assert read(select, ULTIMATE) == read(ULTIMATE)
    assert read(select, ULTIMATE, select_age=70)[1:] == [[70, 0.1], [71, 0.2], [72, 0.4], [73, 1]]
    assert read(select, ULTIMATE, select_age=71)[1:] == [[71, 0.15], [72, 0.4], [73, 1]]
    assert_refused(lambda: read(select, ULTIMATE, select_age=60), naming="70 to 71")
    assert_refused(lambda: read(select), naming="select age")


def test_the_content_decides_the_header(read):
    by_year = table({70: {2020: -0.01, 2021: 0.02}}, "Year")
    assert read(by_year, content="Projection Scale") == [["Age", 2020, 2021], [70, -0.01, 0.02]]
    assert read(table({70: 0.01}), content="Projection Scale")[0] == ["Age", "Improvement"]
    assert read(ULTIMATE, content="Termination Voluntary")[0] == ["Age", "Rate"]
    assert_refused(lambda: read(by_year.replace("-", "")), naming="2020, 2021")


def test_doubtful_tables_are_refused(read):
    assert_refused(lambda: read(ULTIMATE, sex="M"), naming="sex M")
    assert_refused(lambda: read(ULTIMATE, select_age=71), naming="not one select table")
    assert_refused(lambda: read(table({70: 1, 72: 1})), naming="age 71")
    assert_refused(lambda: read(table({70: 5}, scaling=3)), naming="scaling")
    assert_refused(lambda: read(table({70: 9000})), naming="9000")
    assert_refused(lambda: read(ULTIMATE, table({71: 0.5})), naming="table")
    assert read(ULTIMATE, table({71: 0.5}), table=2)[1:] == [[71, 0.5]]


def test_the_csv_export():
    rows = [
        ["Table Name:", "Made up"],
        ["Content Type:", "Annuitant Mortality"],
        ["Table # ", 1],
        ["Row, Column (if applicable)->id:", "Age", "Duration"],
        ["Row\\Column", 1, 2],
        [70, 0.1, 0.2],
        ["Table # ", 2],
        ["Row, Column (if applicable)->id:", "Age"],
        ["Row\\Column", 1],
        [71, 0.3],
        [72, 1],
    ]
    assert import_sheets({"": rows}).rows[1:] == [[71, 0.3], [72, 1]]
    assert import_sheets({"": rows}, select_age=70).rows[1:] == [[70, 0.1], [71, 0.2], [72, 1]]
