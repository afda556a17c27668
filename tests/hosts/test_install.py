"""Installing, removing and `ltcxl doctor`, each in a home folder of its own."""

import contextlib
import subprocess
import sys
from types import SimpleNamespace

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


def registry(monkeypatch, keys):
    """Windows' own module, over {(hive, key): {name: value}}."""

    def found(among, name):
        if name not in among:
            raise FileNotFoundError(name)
        return among[name]

    winreg = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        KEY_READ=1,
        KEY_WOW64_64KEY=2,
        OpenKey=lambda hive, key, *_: contextlib.nullcontext(found(keys, (hive, key))),
        QueryValueEx=lambda values, name: (found(values, name), 1),
    )
    monkeypatch.setitem(sys.modules, "winreg", winreg)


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
    security = r"Software\Policies\Microsoft\Office\16.0\Excel\Security"
    registry(monkeypatch, {("user", security): {"RequireAddinSig": 1}})
    excel.install("win32")
    assert "DLL is not in" in problems("win32") and "must be signed" in problems("win32")


CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
GROUP_POLICY, THIS_PC = rf"Software\Policies\{RULES}", rf"Software\{RULES}"
INTUNE = r"Software\Policies\Microsoft\Windows Defender\Policy Manager"


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({GROUP_POLICY: {CHILD_PROCESSES: "1"}}, "child processes"),
        ({THIS_PC: {CHILD_PROCESSES: 6}}, "child processes"),
        ({INTUNE: {"ASRRules": f"{CHILD_PROCESSES}=2|{WIN32_CALLS.upper()}=1"}}, "Win32 API calls"),
        ({GROUP_POLICY: {CHILD_PROCESSES: "2"}, THIS_PC: {CHILD_PROCESSES: 1}}, None),
        ({}, None),
    ],
)
def test_doctor_names_a_rule_of_defender_that_blocks(home, sound_python, monkeypatch, keys, named):
    excel.install("win32")
    registry(monkeypatch, {("machine", key): values for key, values in keys.items()})
    found = [each for each in doctor.examine("win32") if "Defender" in each.fact]
    assert [named in each.fact for each in found] == [True] * bool(named)


def test_doctor_names_a_library_that_does_not_load(home, monkeypatch):
    monkeypatch.setattr(doctor, "_LIBRARIES", "a_missing_library")
    assert "No module named 'a_missing_library'" in problems()


def test_doctor_names_a_wrong_result(home, monkeypatch):
    monkeypatch.setattr(
        doctor, "_start_as_the_addin_does", lambda: doctor.Finding("Python", "sound")
    )
    monkeypatch.setattr("ltcxl.hosts.published_cases.call_formula", lambda name, given: 1541.52)
    assert "net premium, women" in problems() and "net premium, men" not in problems()
