import os

import pytest

from ltcxl.hosts.excel.build import ADDIN_NAME, addin_bytes
from ltcxl.hosts.excel.launch import Launch
from tests.hosts import headless_calc
from tests.hosts.samples import WINDOWS_FOLDER, write_workbook
from tests.hosts.simulated_excel import SimulatedExcel


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / ADDIN_NAME
    path.write_bytes(addin_bytes(Launch(rf"{WINDOWS_FOLDER}\Scripts\pythonw.exe", WINDOWS_FOLDER)))
    return path


@pytest.fixture
def empty_excel(addin, monkeypatch):
    return SimulatedExcel(addin, monkeypatch)


@pytest.fixture
def excel(empty_excel, tmp_path):
    empty_excel.open_workbook(write_workbook(tmp_path / "book.xlsx"))
    return empty_excel


@pytest.fixture(scope="session")
def libreoffice():
    missing = headless_calc.what_is_missing()
    if missing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(missing)


@pytest.fixture(scope="session")
def calc_home(libreoffice, tmp_path_factory):
    """A home folder with the add-in. It and the add-in's Python are at awkward paths."""
    home = tmp_path_factory.mktemp("calc") / headless_calc.AWKWARD_NAME
    home.mkdir()
    headless_calc.install(home, headless_calc.python_in(home / "environment"))
    # Nobody can answer a dialog in a headless Calc.
    (dialogs,) = home.glob(".config/**/ltcxl_bridge/dialogs.py")
    answer = "Dialogs.confirm = lambda *_: os.path.exists(os.path.expanduser('~/yes'))"
    dialogs.write_text(f"{dialogs.read_text('utf-8')}\nimport os\n{answer}\n", "utf-8")
    return home


@pytest.fixture(scope="session")
def running_calc(calc_home, tmp_path_factory):
    """Started, as a double click starts it, in a workbook's folder, which holds Python files."""
    folder = tmp_path_factory.mktemp("workbooks")
    for name in ("numpy.py", "ltcxl.py"):
        (folder / name).write_text("raise SystemExit('found beside a workbook')")
    with headless_calc.HeadlessCalc(calc_home, folder, PYTHONPATH=str(folder)) as calc:
        yield calc


@pytest.fixture
def agreeing(calc_home):
    """The user of Calc answers Yes."""
    (calc_home / "yes").touch()
    yield
    (calc_home / "yes").unlink()
