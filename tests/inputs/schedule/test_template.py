"""[Name], plans, policy years and the terms that come with them."""

import math

import pytest

from ltcxl import InputError, stack
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import CONTINUOUS
from ltcxl.formulas import LTC_EPV, LTC_PREMIUM, LTC_PROB, LTC_RESERVE
from ltcxl.formulas.cases import read_case, read_ranges, read_template
from ltcxl.inputs.options.reading import text_option
from tests.inputs.ranges import ANNUAL, beside

STEPS = [["Policy year", "Step"], [1, 0.5], ["2-3", 0.75], ["4+", 1]]
PREMIUM = {"Type": "premium", "State": "Healthy", "Amount": None}
BOOK_OPTIONS = "pool=[Daily benefit] * [Benefit days]; pool growth=[Inflation]; Benefit days=1095"


def table(*rows):
    rows = [{"State": "Ill", "Amount": 1200} | row for row in rows]
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [header, *([row.get(name) for name in header] for row in rows)]


def rows_of(schedule, options=None):
    return read_template(ANNUAL, schedule, options).resolve().schedule.rows


@pytest.mark.parametrize(
    ("terms", "options", "field", "expected"),
    [
        ({"Amount": "75% * [Daily benefit]"}, "daily_BENEFIT=200", "amount", 150),
        ({"Amount": "[A] × [B] x 1,5"}, "A=2; B=[A]*3", "amount", 18),
        ({"Amount": "[Scale]*1.025"}, "Scale=1000", "amount", 1025),
        ({"Amount": "2% * [Pool]"}, "pool=50000", "amount", 1000),
        ({"Deferred": "[EP]"}, "EP=90 days", "deferred", 90 / 365.25),
        ({"Deferred": "[EP] days"}, "EP=90", "deferred", 90 / 365.25),
        ({"Deferred": "[EP] days"}, "EP=3 months", "deferred", 0.25),
        ({"Deferred (days)": "[EP]"}, "EP=90", "deferred", 90 / 365.25),
        ({"Max duration": "1.125 * [BP]"}, "BP=1 day", "max_duration", 1.125 / 365.25),
        ({"Max duration": "[BP]"}, "BP=lifetime", "max_duration", math.inf),
        ({"Frequency": "[Mode]"}, "Mode=monthly", "frequency", 12),
        ({"State": "[Paid in]"}, "Paid in=Ill", "states", (1,)),
        ({"Name": "[Draft]"}, None, "name", "[Draft]"),
        ({"Per": "day", "Frequency": "monthly"}, None, "amount", 1200 * 365.25 / 12),
        ({"Per": "week", "Frequency": "continuous"}, None, "amount", 1200 * 365.25 / 7),
        ({"Per": "year", "Frequency": "quarterly", "Utilization": "80%"}, None, "amount", 240),
        ({"Utilisation (%)": 75}, None, "amount", 900),
        ({"Clock": "Row", "Deferred": 1}, None, "own_clock", True),
        ({"Type": "lump sum", "Amount": None, "Of": "pool"}, None, "of_pool", True),
        ({"Type": "reduction", "Amount": "40%"}, None, "frequency", CONTINUOUS),
        ({"Max duration": 999}, None, "max_duration", 999),
        ({"Deferred (years)": 13}, None, "deferred", 13),
        ({"Guarantee period": 5, "Growth": 0.03}, "ignore=Guarantee period+Growth", "growth", 0),
    ],
)
def test_a_term_is_read(terms, options, field, expected):
    (row,) = rows_of(table(terms), options)
    assert getattr(row, field) == pytest.approx(expected)


def test_neutral_terms_change_nothing():
    neutral = {"Utilisation": 1, "Waiver after": 0, "Clock": "claim", "Plan": "All", "Per": "year"}
    assert rows_of(table(neutral, PREMIUM | neutral)) == rows_of(table({}, PREMIUM))


@pytest.mark.parametrize(
    ("schedule", "options", "message"),
    [
        (table({"Amount": "[A] + 1"}), "A=1", "only stand alone or be multiplied"),
        (table({"Amount": "[A] / 12"}), "A=1", "only stand alone or be multiplied"),
        (table({"Amount": "[A]"}), None, r"Amount in row 2 refers to \[A\], which has no value"),
        (table({"Amount": "[A]"}), "A=1; Bee=2", "'Bee' is not a known option"),
        (table({"Amount": "[A]"}), "A=[B]; B=[A]", "refers to itself"),
        (table({"Amount": "2 * [A]"}), "A=high", "not a number"),
        (table({"Amount": "[A] * [B]"}), "A=150; B=1095 days", "not a number"),
        (table({"Growth": "[G]"}), "G=3", r"'\[G\]'.*300%"),
        (table({"Growth (%)": "[G]"}), "G=0.03", "may mean"),
        (table({"Deferred": "[EP]"}), "EP=90", "90 days"),
        (table({"Type": "lump sum", "Per": "day"}), None, "Per.*length of time"),
        (table({"Type": "expense", "Frequency": "once", "Per": "day"}), None, "Per.*once"),
        (table({"Utilisation": 75}), None, "0% to 100%"),
        (table({"Utilisation (%)": 0.75}), None, "0.75%"),
        (table({}, PREMIUM | {"Utilisation": 0.5}), None, "Utilisation in row 3"),
        (table({"Waiver after": "90 days"}), None, "only a regular premium"),
        (table(PREMIUM | {"Waiver after": 1}), None, "stops in no claim state"),
        (table({}, PREMIUM | {"Waiver after": 90}), None, "90 days"),
        (table({}, PREMIUM | {"Clock": "row"}), None, "Clock in row 3"),
        (table({"Of": "pool"}), None, "only a lump sum"),
        (table({"Type": "reduction", "Amount": 40}), None, "0% to 100%"),
        (table({"Type": "reduction", "Amount": 0.4, "Frequency": "monthly"}), None, "at the move"),
        (table({"Type": "reduction", "Amount": 0.4, "Waiting": 1}), None, "Waiting in row 2"),
        (table({"Type": "reduction", "Amount": 0.4, "Growth": 0.1}), None, "Growth in row 2"),
        (table({"Deferred": 13}), None, "13 weeks"),
        (table({"Benefit period": 1095}), None, "1095 days"),
        (table({"Waiting": 60}), None, "60 days"),
        (table({"Term": 360}), None, "360 months"),
        (table({"Plan": "Gold"}, {"Plan": "Silver"}), None, "no plan is chosen"),
        (table({"Plan": "Gold"}, {}), None, "no plan is chosen"),
        (table({"Plan": "Gold"}, {"Plan": "Silver"}), "plan=Gold+Silver", "no row"),
        (table({"Plan": "A"}, {"Plan": "B"}, {"Plan": "A/B"}), "plan=A", "one plan or several"),
        ([["Plan", "State", "Amount"], ["Gold"], [None, "Ill", 1]], None, "does not carry down"),
        (table({}), "plan=Gold", "Plan column"),
        (table({}), "pool growth=3%", "no pool"),
        (table({}), "pool left=5", "no pool"),
        (table({}), "pool ends policy=yes", "no pool"),
        (table({}), "ignore=Amount", "must be read"),
        (stack(table({"Amount": "[Step]"}), [["Plan", *STEPS[0]], ["A", 1, 1]]), None, "go by"),
        (stack(table({}), STEPS), None, "nothing refers to the column 'Step'"),
        (stack(table({"Deferred": "[Step]"}), STEPS), None, "differs by policy year"),
        (stack(table({"Amount": "[Step]"}), STEPS), "pool=[Step]", "differs by policy year"),
        (stack(table({"Amount": "[Step]"}), STEPS), "Step=2", "Keep one"),
        (stack(table({"Amount": "[Step]"}), STEPS[:2] + STEPS[3:]), None, "no year 2"),
        (stack(table({"Amount": "[Step]"}), [*STEPS, [3, 1]]), None, "year 3 again"),
        (stack(table({"Amount": "[Step]"}), [*STEPS, [0, 1]]), None, "year 1 starts at issue"),
        (stack(table({"Amount": "[Step]"}), [*STEPS[:2], [2], [3, 1]]), None, "row 6 is empty"),
        (stack(table({"Utilisation": "1.5 * [Step]"}), STEPS), None, "policy year 2"),
        (
            stack(table({"Type": "expense", "Frequency": "once", "Amount": "[Step]"}), STEPS),
            None,
            "payment at issue",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(schedule, options, message):
    with pytest.raises(InputError, match=message):
        rows_of(schedule, options)


@pytest.mark.parametrize(
    "arrange",
    [
        stack,
        lambda rows, years: stack(years, rows),
        beside,
        lambda rows, years: beside(years, rows),
    ],
)
def test_a_policy_year_block_may_stand_anywhere(arrange):
    years = [STEPS[0], *reversed(STEPS[1:])]
    schedule = arrange(table({"State": "Healthy", "Amount": "1000 * [Step]"}), years)
    alive = [0.95, 0.95 * 0.93, 0.95 * 0.93 * 0.91]
    assert LTC_EPV(ANNUAL, schedule, 70, 0) == pytest.approx(500 * alive[0] + 750 * sum(alive[1:]))


def test_a_plan_has_its_own_rows_and_the_shared_ones():
    plans = ["Gold", "silver", "Gold + Silver", "Gold, Gold+", None]
    schedule = table(*({"Plan": plan, "Amount": 10**at} for at, plan in enumerate(plans)))
    for plan, total in (("GOLD", 11101), ("Silver", 10110), ("Gold+", 11000)):
        assert sum(row.amount for row in rows_of(schedule, f"plan={plan}")) == total
    assert rows_of(table({"Plan": "Gold"})) == rows_of(table({}))


def test_a_template_sets_apart_the_names_that_only_multiply():
    schedule = table(
        {"Amount": "75% * [Daily benefit]", "Deferred": "[EP] days", "Growth": "[Inflation]"},
        {"Type": "lump sum", "Amount": "[Daily benefit] * [Lump days]", "Plan": "Gold"},
        PREMIUM | {"Plan": "Gold+Silver"},
    )
    template = read_template(ANNUAL, schedule, BOOK_OPTIONS)
    factors = frozenset(key for key, need in template.names.items() if need.only_multiplies)
    assert factors == {"dailybenefit", "benefitdays", "lumpdays"}
    assert template.names["benefitdays"].default == "1095"
    terms, apart = {"ep": 30.0, "inflation": "3%"}, frozenset({"dailybenefit"})
    contract = template.resolve(terms, "Silver", apart)
    assert [row.amount for row in contract.schedule.rows] == [0.75, 1]
    assert contract.row_factors == (("dailybenefit",), ())
    assert (contract.options.pool, contract.option_factors["pool"]) == (
        Pool(1095, 0.03),
        ("dailybenefit",),
    )
    assert template.resolve(terms, "Silver", apart) is contract
    with pytest.raises(InputError, match="Lump days"):
        template.resolve(terms, "Gold", apart)
    assert LTC_PROB(ANNUAL, 70, 1, "Healthy", "Ill", BOOK_OPTIONS) == pytest.approx(0.02)


def test_what_is_left_of_the_pool_is_a_claimant_s_alone():
    schedule, options = table({}, PREMIUM), "pool=1e5; pool left=100"
    assert LTC_PREMIUM(ANNUAL, schedule, 70, 0, None, options) == LTC_PREMIUM(
        ANNUAL, schedule, 70, 0
    )
    assert read_case(ANNUAL, schedule, 70, 0, "Healthy", options)[0].pool.left is None
    assert read_case(ANNUAL, schedule, 70, 0, "Ill", options)[0].pool.left == 100
    claims = [["Age", "Ill>Dead"], ["70+", 0.2]]
    assert read_case(claims, table({}), 70, 0, None, options)[0].pool.left == 100
    assert read_case(claims, table({}), 70, 0, None, options, prices=True)[0].pool.left is None
    with pytest.raises(InputError, match="pool growth"):
        LTC_RESERVE(ANNUAL, schedule, 70, 0, 1, "Ill", "pool=1e5; pool left=1.1e5")


def test_classes_age_basis_and_families_of_options():
    text = "class=Preferred+ + Married; age basis=ANB; column Birth date=DOB; Column Sex=[G]"
    options = read_ranges(ANNUAL, text, {"column ...": text_option()}).options
    assert options.assumptions.classes == ("Preferred+", "Married")
    assert options.assumptions.age_basis == "nearest"
    assert options.extra["column ..."] == {"Birth date": "DOB", "Sex": "[G]"}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Guarantee period", [1, 5]),
        ("Years certain", [5, None]),
        ("Karenzzeit", [3, 3]),
        ("Leistungsdauer", [3, 5]),
        ("Délai de carence", [1, 3]),
        ("Revalorisation", [0.02, 0.02]),
        ("Okres karencji", [1, 1]),
        ("免責期間", [90, 90]),
        ("Coinsurance", [0.8, 1]),
        ("Include", ["yes", "no"]),
        ("Tarif", ["Basis", "Komfort"]),
        ("Policy year", [1, 2]),
        ("Zeit", ["90 Tage", None]),
        ("Through", ["2040-01-01", "2045-06-30"]),
        ("Only after", ["Healthy", None]),
        ("Who", ["M", "F"]),
        ("Extra", ["[Daily benefit]", None]),
    ],
)
def test_a_column_that_may_change_the_value_is_refused_unless_ignored(header, cells):
    schedule = table(*({header: cell} for cell in cells))
    with pytest.raises(InputError, match=f"'{header}'"):
        rows_of(schedule)
    assert rows_of(schedule, [["ignore", header]]) == rows_of(table({}, {}))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Description", ["Care at home", "Care, for a period of 3 years"]),
        ("Garantie", ["Rente", "Capital"]),
        ("Cover", ["Ill", "Ill"]),
        ("Product", ["LTC", "LTC"]),
        ("Block", ["A", "B"]),
        ("Last updated", ["2026-01-01", "2026-02-01"]),
        ("Account code", [4100, 4200]),
    ],
)
def test_an_unrelated_column_passes(header, cells):
    assert rows_of(table(*({header: cell} for cell in cells))) == rows_of(table({}, {}))
