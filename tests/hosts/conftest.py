import os

import pytest

from ltcxl.hosts.excel.build import ADDIN_NAME, addin_bytes
from ltcxl.hosts.excel.launch import Launch
from tests.hosts import headless_calc
from tests.hosts.com_stand_in import windows_xlwings
from tests.hosts.samples import WINDOWS_FOLDER, write_workbook
from tests.hosts.simulated_excel import SimulatedExcel


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / ADDIN_NAME
    path.write_bytes(addin_bytes(Launch(rf"{WINDOWS_FOLDER}\Scripts\pythonw.exe", WINDOWS_FOLDER)))
    return path


@pytest.fixture
def empty_excel(addin, monkeypatch):
    windows_xlwings()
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
    return home
