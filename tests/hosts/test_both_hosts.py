"""What reaches the engine from real ranges, and comes back, in the simulated Excel and in Calc."""

import math
import re
from datetime import date

import pytest
from openpyxl.utils import get_column_letter
from pyopenvba.interpreter._values import MISSING

from ltcxl.formulas import FORMULAS
from ltcxl.hosts.cells import take_failures
from tests.hosts.com_stand_in import to_vba
from tests.hosts.samples import write_workbook
from tests.reference_page import RANGES, evaluate


class Excel:
    """Formulas are written as in a cell, with sheets' names for their ranges."""

    def __init__(self, excel):
        self._excel = excel

    def open(self, path, sheets, from_1904):
        self._sheets, self._excel.is_from_1904 = sheets, from_1904
        self._excel.open_workbook(path)

    def calculate(self, formula, shape):
        def wrapper(name):
            def call(*arguments):
                result = self._excel.run(name, *map(as_variant, arguments))
                assert take_failures() == []
                return result

            return call

        take_failures()
        scope = {name: wrapper(name) for name in FORMULAS}
        scope |= {
            name.strip("_"): self._excel.range(address(rows), name)
            for name, rows in self._sheets.items()
        }
        code = re.sub(r"([\d.]+)%(?=[,)])", r"(\1 / 100)", re.sub(r",(?= ?,)", ", None", formula))
        code = re.sub(r"\{(.*?)\}", lambda array: f"[[{array[1].replace(';', '], [')}]]", code)
        result = eval(code, scope)
        return result if isinstance(result, list) else [[result]]

    def results(self, button, message=""):
        before = self._excel.sheet_names()
        assert self._excel.press(button) == message
        return self._excel.sheet(self._excel.sheet_names()[len(before)]).rows()


def as_variant(value):
    if isinstance(value, list):
        return to_vba([[float(x) if type(x) is int else x for x in row] for row in value])
    return MISSING if value is None else float(value) if type(value) is int else value


class Calc:
    def __init__(self, calc):
        self._calc = calc

    def open(self, path, sheets, from_1904):
        self._sheets = sheets
        self._calc.open(path)

    def calculate(self, formula, shape):
        def local(match):
            if (name := f"_{match[0]}") in self._sheets:
                return f"$'{name}'.{address(self._sheets[name])}"
            return {",": ";", ";": "|"}.get(match[0], match[0])

        text = re.sub(r'"[^"]*"|\w+|[,;]', local, formula).replace("; ;", ";;")
        place = f"Calls!A1:{get_column_letter(shape[1])}{shape[0]}"
        table = self._calc.type_array(place, f"={text}")
        self._calc.type_array(place, "")
        return table

    def results(self, button, message=""):
        before = self._calc.sheet_names()
        assert self._calc.choose(button) == message
        return self._calc.values(self._calc.sheet_names()[len(before)])


def address(rows):
    """With empty cells below and beside the block."""
    return f"A1:{get_column_letter(max(map(len, rows)) + 1)}{len(rows) + 1}"


@pytest.fixture(params=["excel", "calc"])
def opened(request, tmp_path):
    is_excel = request.param == "excel"
    fixture = request.getfixturevalue("empty_excel" if is_excel else "running_calc")
    host = (Excel if is_excel else Calc)(fixture)

    def open_with(ranges, from_1904=False, **others):
        sheets = {f"_{name}": rows for name, rows in ranges.items()}
        path = write_workbook(tmp_path / "book.xlsx", (), from_1904, **sheets, **others)
        host.open(path, sheets, from_1904)
        return host

    return open_with


def assert_gives(host, formula, expected):
    table = expected if isinstance(expected, list) else [[expected]]
    wanted = [
        [
            pytest.approx(x, rel=1e-9) if isinstance(x, float) else "" if x is None else x
            for x in row
        ]
        for row in table
    ]
    assert host.calculate(formula, (len(table), len(table[0]))) == wanted, formula


def test_every_formulas_example_gives_what_it_gives_in_python(opened):
    host = opened(RANGES)
    checks = ["LTC_CHECK(model, , policies)", 'LTC_CHECK(model, schedule, , "term=9")']
    for formula in [each.example for each in FORMULAS.values()] + checks:
        assert_gives(host, formula, evaluate(formula))


def test_a_model_of_twelve_ranges_passes_through_the_host_with_its_empty_cells(opened):
    # Each of twelve exits has the force 0.01, so a life stays for ten years with chance e^-1.2.
    blocks = {
        f"exit{at}": [["From", "To", "Law", "a", "b"], ["Alive", f"Gone {at}", "constant", 0.01]]
        for at in range(12)
    }
    host = opened(blocks | {"cover": [["Type", "State", "Amount"], ["lump sum", "Gone 3", 12]]})
    model = f"LTC_MODEL({', '.join(blocks)})"
    staying = math.exp(-1.2)
    assert_gives(host, f'LTC_STAY({model}, 60, 10, "Alive")', staying)
    assert_gives(host, f'LTC_PREMIUM({model}, cover, 60, 0, , "term=10")', 1 - staying)
    assert_gives(host, 'LTC_STAY(LTC_MODEL(exit0, , exit1), 60, 60, "Alive")', staying)


def serial(year, month, day, system):
    return float(
        (date(year, month, day) - date(*{1900: (1899, 12, 30), 1904: (1904, 1, 1)}[system])).days
    )


def dated_book(system):
    return [["Birth date", "Issue date"], [serial(1955, 3, 1, system), serial(2015, 7, 1, system)]]


# The same policy: issued at 60, and ten years in force on 1 July 2025.
PLAIN_BOOK = {"policies": [["Age", "Years in force"], [60, 10]]}
VALUED = "LTC_PORTFOLIO(model, schedule, {}, 0.02, {})"


@pytest.mark.parametrize("system", [1900, 1904])
def test_formulas_read_dates_as_their_workbook_counts_them(opened, tmp_path, system):
    lives = [["Id", "Birth date", "Date", "State"]]
    lives += [
        [1, serial(1950, 1, 1, system), serial(2020, month, 1, system), state]
        for month, state in ((1, "Alive"), (7, "Dead"))
    ]
    (tmp_path / "book.csv").write_text("Birth date,Issue date\n1955-03-01,2015-07-01\n")
    ranges = {name: RANGES[name] for name in ("model", "schedule")}
    ranges |= {"book": dated_book(system), "file": [[str(tmp_path / "book.csv")]], "lives": lives}
    ranges["options"] = [["Valuation date", serial(2025, 7, 1, system)]]
    host = opened(ranges, system == 1904)
    expected = evaluate(VALUED.format("policies", '""'), RANGES | PLAIN_BOOK)
    assert_gives(host, VALUED.format("book", '"valuation date=2025-07-01"'), expected)
    assert_gives(host, VALUED.format("book", "options"), expected)
    assert_gives(host, VALUED.format("file", "options"), expected)
    (_, row) = host.calculate('LTC_EXPERIENCE(lives, , "by=Calendar year")', (2, 4))
    assert row[:4] == ["Alive>Dead", 2020, pytest.approx(0.5), 1]


@pytest.mark.parametrize("system", [1900, 1904])
def test_a_run_reads_dates_as_its_workbook_counts_them(opened, system):
    run = [["Setting", "Value"], ["Interest", 0.02], ["Simulate", "no"]]
    run.append(["Valuation date", "2025-07-01"])
    sheets = {"Model": RANGES["model"], "Schedule": RANGES["schedule"], "Run": run}
    host = opened({}, system == 1904, Policies=dated_book(system), **sheets)
    reserve = evaluate("LTC_RESERVE(model, schedule, 60, 0.02, 10)")
    assert pytest.approx(reserve) in [cell for row in host.results("Portfolio") for cell in row]


def test_a_run_reads_the_map_that_the_button_drafts(opened):
    run = [["Setting", "Value"], ["Interest", 0.02], ["Simulate", "no"], ["Ignore", "Agent"]]
    run.append(["Valuation date", "2025-07-01"])
    policies = [["BIRTH_DT", "EFF_DT", "STATE", "POL_STATUS", "Agent"]]
    policies += [[*dated_book(1900)[1], "CA", status, "K"] for status in ("In force", "Lapsed")]
    sheets = {"Model": RANGES["model"], "Schedule": RANGES["schedule"], "Run": run}
    host = opened({}, Policies=policies, **sheets)
    draft = host.results("Map columns", "Left for you to fill in: column Premium.")
    assert any({"column Issue date", "EFF_DT"} <= set(row) for row in draft)
    cells = [cell for row in host.results("Portfolio") for cell in row]
    assert pytest.approx(evaluate("LTC_RESERVE(model, schedule, 60, 0.02, 10)")) in cells
    assert "Less those skipped for POL_STATUS: Lapsed" in cells


def test_calc_does_not_guess_which_open_workbook_counts_from_1904(running_calc, tmp_path):
    sheets = {"_book": dated_book(1900), "_model": RANGES["model"], "_schedule": RANGES["schedule"]}
    host = Calc(running_calc)
    host.open(write_workbook(tmp_path / "book.xlsx", **sheets), sheets, False)
    running_calc.open_beside(write_workbook(tmp_path / "other.xlsx", from_1904=True))
    unclear, clear = (
        VALUED.format("book", f'"valuation date=2025-07-01{more}"')
        for more in ("", "; date system=1900")
    )
    assert host.calculate(unclear, (1, 1)) == [[None]]
    assert_gives(host, clear, evaluate(VALUED.format("policies", '""'), RANGES | PLAIN_BOOK))
