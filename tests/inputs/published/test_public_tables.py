"""Publishers' own files. The expected figures are read off them."""

import pytest

from ltcxl.inputs.files.reading import read_file
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.published import ChoiceNeeded, import_sheets, import_table
from tests.public_tables import public_table

ONS = "ons_nationallifetables3yruk.xlsx"
DESTATIS = "destatis_12621-0001_2022-2024.csv"
HMD = "hmd_usa_males_excerpt.txt"


@pytest.mark.parametrize(
    ("name", "choices", "age", "column", "value"),
    [
        ("italy_ltc_males.txt", {}, 65, "pAI", 0.00342766),
        ("italy_ltc_males.txt", {}, 65, "pID", 0.18514691),
        ("soa_t17.xml", {}, 0, "qx", 0.00245),
        ("soa_t17.xml", {"sex": "F"}, 100, "qx", 1),
        ("soa_t17.csv", {}, 65, "qx", 0.01145),
        ("soa_t1152.xml", {}, 65, "qx", 0.00966),
        ("soa_t1152.csv", {"table": "ultimate"}, 65, "qx", 0.00966),
        ("soa_t1152.xml", {"select_age": 65}, 65, "qx", 0.00206),
        ("soa_t1152.csv", {"select_age": 65}, 89, "qx", 0.0884),
        ("soa_t2583.xml", {}, 65, "Improvement", 0.015),
        ("soa_t3610.xml", {}, 65, 2016, -0.0055),
        ("soa_t3610.xml", {}, 65, 2036, 0.0131),
        (HMD, {"year": 2015}, 65, "qx", 0.01577),
        (HMD, {"year": 2014, "sex": "M"}, 65, "qx", 0.0155),
        (ONS, {"sheet": "2018-2020", "sex": "M"}, 65, "qx", 0.01246),
        (ONS, {"year": "2018-2020", "sex": "F"}, 65, "qx", 0.008113),
        ("cdc_2022_table02_males.xlsx", {}, 0, "qx", 0.00606708),
        ("cdc_2022_table02_males.xlsx", {"year": 2022}, 65, "qx", 0.01765243),
        (DESTATIS, {"sex": "M"}, 65, "qx", 0.01543007),
        (DESTATIS, {"sex": "F", "year": "2022/24"}, 65, "qx", 0.00829459),
    ],
)
def test_published_values(name, choices, age, column, value):
    path = public_table(name)
    header, *rows = imported = import_table(path, **choices).rows
    found = next(row[header.index(column)] for row in rows if row[0] == age)
    assert found == pytest.approx(value, abs=5e-9)
    if path.suffix == ".csv":
        assert import_sheets(read_file(path).sheets, **choices).rows == imported
    rates = [] if column in ("qx", "pAI", "pID") else [["Age", "qx"], [65, 0.1]]
    assert read_model([*rates, *imported]).model.absorbing[-1]


@pytest.mark.parametrize(
    ("name", "option", "choice"),
    [(HMD, "year", "2014"), (ONS, "year", "1980-1982"), (DESTATIS, "sex", "F")],
)
def test_real_choices_are_listed(name, option, choice):
    with pytest.raises(ChoiceNeeded, match=choice) as caught:
        import_table(public_table(name))
    assert caught.value.option == option
    assert choice in caught.value.choices


def test_rates_filed_in_other_ways():
    def rate(name, age, **choices):
        return dict(map(tuple, import_table(public_table(name), **choices).rows))[age]

    assert rate("soa_t1578.xml", 65, year=1960) == pytest.approx(0.0043822, abs=5e-8)
    assert [rate("soa_t2361.xml", age, select_age=65) for age in (65, 66)] == [0.004432, 0.006138]
    lapses = {"move": "A>L", "table": "lives"}
    assert [rate("soa_t1545.xml", year, **lapses) for year in (1, 21)] == [0.089, 0.028]
    with pytest.raises(ChoiceNeeded, match="factors, so it is not a life table"):
        import_table(public_table("soa_t3139.xml"))


@pytest.mark.parametrize(
    ("name", "key", "down", "across", "value"),
    [
        ("soa_t1163.xml", "Claim month", 4, 20, 0.21216),
        ("soa_t2627.xml", "Claim month", 4, 60, 0.20389),
        ("soa_t2627.xml", "Claim month", 60, 60, 0.00602),
        ("soa_t1152.xml", "Issue age", 65, 25, 0.0884),
        ("soa_t1152.csv", "Issue age", 65, 1, 0.00206),
        ("soa_t2361.xml", "Issue age", 65, 2, 0.006138),
        ("soa_t1578.xml", "Age", 65, 1960, 0.0043822),
    ],
)
def test_whole_tables(name, key, down, across, value):
    rows = import_table(public_table(name), move="Here>Dead").rows
    header, *below = rows[[row[0] for row in rows].index(key) :]
    found = next(row[header.index(across)] for row in below if row[0] == down)
    assert found == pytest.approx(value, abs=5e-8)
    assert read_model(rows).model.states == ("Here", "Dead")
