"""Installing, removing and `ltcxl doctor`, each in a home folder of its own."""

import subprocess
import sys

import openpyxl
import pytest

from ltcxl import InputError
from ltcxl.cli import main
from ltcxl.hosts import doctor
from ltcxl.hosts.excel import install as excel
from ltcxl.hosts.libreoffice import install as calc
from ltcxl.hosts.libreoffice.profile import create_profile, profile_folder, usable_program
from tests.hosts.headless_calc import AWKWARD_NAME, HeadlessCalc, python_in
from tests.hosts.samples import MODEL, PREMIUM, SCHEDULE


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / AWKWARD_NAME
    folder.mkdir()
    for name in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    return folder


@pytest.fixture
def profile(libreoffice, home):
    create_profile(usable_program())
    return profile_folder()


@pytest.fixture
def sound_python(monkeypatch):
    """Spares the seconds that doctor takes over checks that one test makes in full."""
    for check in ("_start_as_the_addin_does", "_engine"):
        monkeypatch.setattr(doctor, check, lambda: doctor.Finding("Python", "sound"))


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def problems(platform="linux"):
    return "\n".join(str(each) for each in doctor.examine(platform) if each.remedy)


def test_after_installing_into_an_empty_home_a_typed_formula_converts_to_its_number(
    libreoffice, home
):
    command = [python_in(home / "environment"), "-m", "ltcxl"]
    subprocess.run([*command, "addin", "install", "--host", "libreoffice"], check=True)

    book = openpyxl.Workbook()
    book.active["A1"] = "=LTC_PREMIUM(Model!A1:D4,Schedule!A1:C2,60,0.02)"
    for name, rows in (("Model", MODEL), ("Schedule", SCHEDULE)):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(home / "typed.xlsx")
    convert = [usable_program(), "--headless", "--convert-to", "csv", "typed.xlsx"]
    subprocess.run(convert, cwd=home, check=True, timeout=300)
    assert float((home / "typed.csv").read_text()) == pytest.approx(PREMIUM, rel=1e-9)

    report = subprocess.run([*command, "doctor"], capture_output=True, text=True)
    assert report.returncode == 0, report.stdout
    assert "cases of the self-test hold" in report.stdout and "up to date" in report.stdout


def test_the_users_own_macros_and_settings_are_left_alone(profile):
    (profile / "Scripts/python").mkdir(parents=True)
    (profile / "Scripts/python/mine.py").write_text("def mine(): pass")
    before = files(profile)
    calc.install()
    once = files(profile)
    calc.install()
    assert files(profile) == once
    changed = {path.name for path, content in before.items() if once[path] != content}
    assert changed == {"script.xlb", "registrymodifications.xcu"}
    assert calc.remove()
    assert files(profile) == before
    assert not calc.remove()


def test_removing_works_after_calc_has_rewritten_its_settings(profile, home):
    calc.install()
    with HeadlessCalc(home) as running:
        assert running.menu()
        with pytest.raises(InputError, match="LibreOffice is running"):
            calc.remove()
    assert calc.is_current()
    assert main(["addin", "remove", "--host", "libreoffice"]) == 0
    assert not [path for path, content in files(profile).items() if b"ltcxl" in content]


def test_a_module_of_the_users_own_with_our_name_is_not_replaced(profile):
    (profile / calc.MODULE).write_text("Sub Mine")
    with pytest.raises(InputError, match="Rename it"):
        calc.install()
    assert not calc.remove()
    assert (profile / calc.MODULE).read_text() == "Sub Mine"


def test_without_libreoffice_the_command_says_so(home, monkeypatch, capsys):
    monkeypatch.setattr("shutil.which", lambda name: None)
    assert main(["addin", "install", "--host", "libreoffice"]) == 2
    assert "LibreOffice was not found" in capsys.readouterr().err


@pytest.mark.parametrize(("platform", "folder"), [("win32", "XLSTART"), ("darwin", "Excel")])
def test_excel_gets_the_addin_in_the_users_start_up_folder(home, platform, folder):
    path = excel.install(platform)
    assert (path.parent.name, path.name) == (folder, "ltcxl.xlam")
    assert set(files(home)) == set(excel.installed_paths(platform))
    assert excel.is_current(platform)
    assert excel.remove(platform)
    assert not files(home)
    assert not excel.remove(platform)


def test_an_addin_that_excel_holds_open_is_kept_whole(home, monkeypatch):
    excel.install("win32")
    before = files(home)

    def locked(*paths):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("os.replace", locked)
    with pytest.raises(InputError, match="Close the spreadsheet program"):
        excel.install("win32")
    assert files(home) == before


def test_excel_is_refused_where_it_cannot_work(home, monkeypatch):
    with pytest.raises(InputError, match="--host libreoffice"):
        excel.install("linux")
    monkeypatch.setattr(
        sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation"
    )
    with pytest.raises(InputError, match="Microsoft Store"):
        excel.install("win32")


def test_doctor_names_a_missing_addin(home, sound_python, capsys):
    assert main(["doctor"]) == 1
    assert 'Run "ltcxl addin install"' in capsys.readouterr().out


def test_doctor_names_an_addin_made_for_another_python(profile, sound_python, monkeypatch):
    calc.install()
    excel.install("darwin")
    assert not problems("darwin")
    monkeypatch.setattr(sys, "executable", "/moved/python")
    assert "--host libreoffice" in problems("darwin") and "--host excel" in problems("darwin")


def test_doctor_names_a_missing_dll_and_a_blocking_policy(home, sound_python, monkeypatch):
    monkeypatch.setattr("ltcxl.hosts.excel.launch.dll_folder", lambda: home)
    monkeypatch.setattr(doctor, "_is_switched_on", lambda key, name: name == "RequireAddinSig")
    excel.install("win32")
    assert "DLL is not in" in problems("win32") and "must be signed" in problems("win32")


def test_doctor_names_a_library_that_does_not_load(home, monkeypatch):
    monkeypatch.setattr(doctor, "_LIBRARIES", "a_missing_library")
    assert "No module named 'a_missing_library'" in problems()


def test_doctor_names_a_wrong_result(home, monkeypatch):
    monkeypatch.setattr(
        doctor, "_start_as_the_addin_does", lambda: doctor.Finding("Python", "sound")
    )
    monkeypatch.setattr("ltcxl.hosts.published_cases.call_formula", lambda name, given: 1541.52)
    assert "net premium, women" in problems() and "net premium, men" not in problems()
