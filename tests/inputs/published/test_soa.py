import pytest

from ltcxl.inputs.published import import_sheets, import_table
from tests.inputs.ranges import assert_refused


def axis(values):
    return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in values.items()) + "</Axis>"


def table(values, second_axis=None, first_axis="Age", description="", scaling=0):
    axes = "".join(f'<AxisDef id="{name}"/>' for name in (first_axis, second_axis) if name)
    body = (
        "".join(f'<Axis t="{age}">{axis(row)}</Axis>' for age, row in values.items())
        if second_axis
        else axis(values)
    )
    axes += f"<TableDescription>{description}</TableDescription>"
    metadata = f"<MetaData><ScalingFactor>{scaling}</ScalingFactor>{axes}</MetaData>"
    return f"<Table>{metadata}<Values>{body}</Values></Table>"


@pytest.fixture
def read(tmp_path):
    def read(
        *tables, content="Insured Lives Mortality", name="Made up", encoding="utf-8-sig", **choices
    ):
        about = f"<ContentType>{content}</ContentType><TableName>{name} – Female</TableName>"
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
    assert_refused(lambda: read(table({70: 5}, scaling=0.5)), naming="scaling")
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


def test_a_scaling_factor_is_a_power_of_ten(read):
    assert read(table({70: 4.48, 71: 1000}, scaling=3))[1:] == [[70, 0.00448], [71, 1]]


def test_a_select_table_is_read_whole_under_a_move(read):
    select = table({70: {0: 0.1, 1: 0.2}, 71: {0: 0.15, 1: ""}}, "Duration")
    ultimate = [["Age", "A>D"], [71, 0.3], [72, 0.4], [73, 1]]
    assert read(select, ULTIMATE, move="A>D") == [
        *(["A>D", "Policy year", None], ["Issue age", 1, 2], [70, 0.1, 0.2], [71, 0.15, None]),
        *([*row, None] for row in [[None, None], *ultimate]),
    ]
    assert read(select, ULTIMATE, move="A>D", table="ultimate") == ultimate


@pytest.mark.parametrize(("words", "last"), [("values of q[x-t]+t", 0.16), ("", "")])
def test_select_rates_in_rows_of_attained_age(read, words, last):
    rows = {70: {1: 0.1, 2: 0.2}, 71: {1: 0.15, 2: 0.25}, 72: {1: last, 2: 0.3}}
    select = table(rows, "Duration", description=words)
    assert read(select, ULTIMATE, select_age=70)[1:] == [[70, 0.1], [71, 0.25], [72, 0.4], [73, 1]]


def test_survivors_by_generation(read):
    lives = {70: {1950: "", 1951: 1}, 71: {1950: 1, 1951: 0.75}, 72: {1950: 0.5, 1951: 0}}
    generations = table(lives, "Year", description="Generation table")
    assert read(generations, year=1951) == [["Age", "qx"], [70, 0.25], [71, 1]]
    assert read(generations, move="A>D") == [
        *(["A>D", "Birth year", None], ["Age", 1950, 1951]),
        *([70, None, 0.25], [71, 0.5, 1], [72, 1, None]),
    ]
    assert_refused(lambda: read(table(lives, "Year"), move="A>D"), naming="birth year")


def test_factors_filed_as_mortality(read):
    factors = table({age: 1.5 - age / 100 for age in range(60, 70)})
    assert_refused(lambda: read(factors), naming="not a life table")
    assert_refused(lambda: read(factors, move="A>D"), naming="Factor A>D")
    assert read(factors, move="Factor A>D")[:2] == [["Age", "Factor A>D"], [60, 0.9]]
    assert read(factors, name="Adjustment factors", move="A>D")[0] == ["Age", "Factor A>D"]


def test_selection_factors_wear_off(read):
    factors = table({70: {1: 0.5, 2: 0.8}}, "Duration")
    rows = read(factors, table({72: 1}), content="Selection Factors", move="A>D")
    assert rows[0][0] == "Factor A>D" and rows[1:] == [["Issue age", 1, 2, "3+"], [70, 0.5, 0.8, 1]]


def test_central_ages_stand_for_their_bands(read):
    rows = read(table({22: 0.001, 27: 0.002}), content="Claim Incidence", move="A>C")
    assert rows == [["Age", "A>C"], ["20-24", 0.001], ["25-29", 0.002]]


def by_claim(unit, rates, description=""):
    return table({at: {60: rate} for at, rate in rates.items()}, "Age", unit, description)


def test_weeks_months_and_years_of_a_claim(read):
    def first_column(*tables, **choices):
        return [row[0] for row in read(*tables, content="Claim Termination", **choices)]

    weeks, months = by_claim("Week", {12: 0.1, 13: 0.09}), by_claim("Month", {4: 0.2})
    assert first_column(months, weeks, move="C>E") == [
        *("C>E", "Claim week", 12, 13, None, "C>E", "Claim month", 4)
    ]
    lives = by_claim("Month", {23: 0.03, 24: 0.02})
    waiting = by_claim("Month", {3: 0.8, 4: 0.1}, "Basis: 3 Month Elimination Period")
    assert first_column(waiting, move="C>E") == ["C>E", "Claim month", 4]
    mislabelled = by_claim("Week", {4: 0.2, 5: 0.1}, "Rates. Months 4-5")
    assert first_column(mislabelled, move="C>E") == ["C>E", "Claim month", 4, 5]
    assert first_column(by_claim("Year", {3: 0.1}), move="C>E", year=3) == ["C>E", "Claim year", 3]
    assert_refused(lambda: first_column(weeks, months), naming="claim week|--move")
    assert_refused(
        lambda: first_column(lives, by_claim("Year", {3: 0.01}), move="C>E"),
        naming="still disabled",
    )
    assert_refused(lambda: read(ULTIMATE, year=3), naming="not a year")


def test_quarters_are_spread_over_months_and_replace_their_year(read):
    quarter = by_claim("Month", {21: 1 - 0.9**3}, "Fourth Quarter Rates")
    rows = read(
        quarter, by_claim("Year", {2: 0.5, 3: 0.4}), content="Claim Termination", move="C>E"
    )
    assert rows[2] == ["22-24", pytest.approx(0.1)] and rows[-2:] == [["Claim year", 60], [3, 0.4]]


def test_lapses_by_lives_and_by_amount(read):
    lives, amount = (
        table({1: rate, 2: 0.02}, None, "Duration", f"A study. Basis: {basis}. Minimum year: 1")
        for basis, rate in (("Lives", 0.09), ("Amount", 0.08))
    )
    choices = {"content": "Termination Voluntary", "move": "A>L"}
    assert_refused(lambda: read(lives, amount, **choices), naming="'1, Basis: Lives'")
    expected = [["Policy year", "A>L"], [1, 0.08], [2, 0.02]]
    assert read(lives, amount, table="amount", **choices) == expected


def test_the_csv_export_of_lapses_and_terminations():
    def export(content, axes, *body):
        top = [["Content Type:", content], ["Row, Column (if applicable)->id:", *axes]]
        return import_sheets({"": [*top, *body]}, move="A>B").rows

    lapses = export("Termination Voluntary", ["Duration"], ["Row\\Column", 1], [1, 0.1], [2, 0.05])
    assert lapses == [["Policy year", "A>B"], [1, 0.1], [2, 0.05]]
    grid = export("Claim Termination", ["Month", "Age"], ["Row\\Column", 60, 61], [4, 0.2, 0.1])
    assert grid == [["A>B", "Claim age", None], ["Claim month", 60, 61], [4, 0.2, 0.1]]
