from ltcxl.bundled_files import bundled_folder
from ltcxl.inputs.files.workbook import read_workbook
from tests.reports.workbooks import report_of, table


def test_the_reports_interval_holds_the_true_premium():
    book = read_workbook(bundled_folder("workbooks") / "own_experience.xlsx")
    live = {row[1]: row[2] for row in book["Results"] if row[1:]}
    report = report_of(book)
    found = table(report, "Estimation", "Premium and its 95% interval")["Premium"]
    assert abs(found["Value"] / live["On the estimate"] - 1) < 1e-6
    for label in ("On the true model", "On the graduated rates"):
        assert found["Lower"] < live[label] < found["Upper"]
    assert not report.warnings
