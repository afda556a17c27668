"""Published interest rates, in made-up files of EIOPA's and the US Treasury's layouts."""

import openpyxl
import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_TABLE
from ltcxl.inputs.options.arguments import read_interest
from ltcxl.inputs.published import ChoiceNeeded, import_table

YIELDS = [
    ["Date", "1 Mo", "1.5 Month", "6 Mo", "1 Yr", "10 Yr", "30 Yr"],
    ["12/31/2026", "3.74", "N/A", "3.6", "3.48", "4.18", "4.84"],
    ["12/01/2026", "3.7", "3.7", "3.6", "3.5", "4.1", "4.8"],
]


@pytest.fixture
def eiopa(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Risk-free curves as of 31-12-2026"])
    for name, spread in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.002)):
        rows = [
            [],
            ["Main menu", "Euro", "Sweden"],
            [None, "EUR_31_12_2026_SWP", "SE_31_12_2026_SWP"],
        ]
        rows += [["Coupon_freq", 1, 1], ["LLP", 20, 10], ["Convergence", 40, 10], ["UFR", 3.3, 3.3]]
        rows += [["alpha", 0.1, 0.4], ["CRA", 10, 10], ["VA"]]
        rows += [[year, 0.02 + spread + year / 1e4, year / 1e4 - 0.001] for year in range(1, 151)]
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([None, *row])
    workbook.save(tmp_path / "rates.xlsx")
    return tmp_path / "rates.xlsx"


def test_eiopas_workbook_asks_for_the_sheet_and_the_country(eiopa):
    with pytest.raises(ChoiceNeeded, match="RFR_spot_no_VA, RFR_spot_with_VA"):
        import_table(eiopa)
    with pytest.raises(ChoiceNeeded, match="Euro, Sweden"):
        import_table(eiopa, sheet="RFR_spot_no_VA")
    header, *rows = import_table(eiopa, sheet="RFR_spot_with_VA", table="EUR").rows
    assert (header, len(rows), rows[9]) == (["Year", "Rate"], 150, [10, pytest.approx(0.023)])
    sweden = import_table(eiopa, sheet="RFR_spot_no_VA", table="sweden").rows
    assert read_interest(sweden).rates[0] == pytest.approx(-0.0009)


def test_the_treasurys_yields_are_said_to_be_par_yields(tmp_path):
    path = tmp_path / "yields.csv"
    path.write_text("\n".join(map(",".join, YIELDS)))
    with pytest.raises(ChoiceNeeded, match="2026-12-31, 2026-12-01"):
        import_table(path)
    table = import_table(path, table="12/31/2026")
    assert table.rows[1:] == [
        [1 / 12, 0.0374],
        [0.5, 0.036],
        [1, 0.0348],
        [10, 0.0418],
        [30, 0.0484],
    ]
    assert "not spot rates" in table.description
    with pytest.raises(InputError, match="interest rates"):
        import_table(path, sex="F")


def test_pasted_yields_say_so_in_the_block():
    rows = LTC_TABLE(YIELDS[:2])
    assert "not spot rates" in rows[-1][0]
    assert read_interest(rows).years == (1 / 12, 0.5, 1, 10, 30)
