"""The built add-in, as a file."""

import re
import zipfile

import pytest
import pyvbaanalysis
from pyopenvba import ExcelFile, check_file
from pyopenvba.interpreter._parse import parse_module
from pyopenvba.interpreter._preprocess import strip_directives

from ltcxl import InputError
from ltcxl.cli import main
from ltcxl.examples import EXAMPLES
from ltcxl.formulas import FORMULAS
from ltcxl.hosts.basic_source import text_literal
from ltcxl.hosts.excel import launch
from ltcxl.reports.runs import RUNS
from tests.hosts.com_stand_in import windows_xlwings
from tests.hosts.simulated_excel import ribbon_of

SYSTEMS = {
    "64-bit Windows": {"Win64": True, "Mac": False},
    "32-bit Windows": {"Win64": False, "Mac": False},
    "Mac": {"Win64": False, "Mac": True},
}


@pytest.fixture(scope="module")
def modules(addin):
    with ExcelFile(addin) as file:
        return file.vba_modules()


def test_the_command_builds_the_same_sound_file_each_time(tmp_path):
    for name in ("first", "R & D é/second"):
        assert main(["addin", "build", str(tmp_path / name)]) == 0
    first, second = tmp_path / "first/ltcxl.xlam", tmp_path / "R & D é/second/ltcxl.xlam"
    assert first.read_bytes() == second.read_bytes()
    assert check_file(first).issues == ()


def test_building_into_a_file_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["addin", "build", str(tmp_path / "taken")]) == 2
    assert "cannot write" in capsys.readouterr().err


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_analyser_finds_nothing(addin, system):
    constants = {name: int(value) for name, value in SYSTEMS[system].items()}
    environment = pyvbaanalysis.ConditionalCompilationEnvironment(compiler_constants=constants)
    found = pyvbaanalysis.analyze_office_file(addin, conditional_compilation=environment)
    assert "LtcxlFormulas" in found
    # The analyser knows only Windows' library.
    expected = ["'AppleScriptTask'"] if system == "Mac" else []
    messages = [each.message for module in found.values() for each in module]
    assert [re.search(r"'\w+'|$", text)[0] for text in messages] == expected, messages


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_module_parses(modules, system):
    procedures = 0
    for name, source in modules.items():
        # The parser does not know this one keyword. The analyser does.
        source = strip_directives(source.replace(" WithEvents ", " "), constants=SYSTEMS[system])
        procedures += len(parse_module(source, name=name).procedures)
    assert procedures > len(FORMULAS)


def test_the_source_is_within_the_limits_of_vba(modules):
    for source in modules.values():
        assert source.isascii()
        assert "\n" not in source.replace("\r\n", "")
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(?:.* _\r\n){25}", source)


def test_no_compiler_constant_is_negated_and_a_mac_gets_no_argument_descriptions(modules):
    # VBA's true constants are 1, and Not 1 is -2, which is true too. The interpreter hides that.
    code = "\n".join(modules.values())
    assert not re.search(r"(?im)^\s*#(Else)?If .*\bNot\b", code)
    on_a_mac = strip_directives(code, constants=SYSTEMS["Mac"])
    assert "ArgumentDescriptions:=" in code and "ArgumentDescriptions:=" not in on_a_mac
    assert "user32" not in on_a_mac


def test_no_help_text_is_cut_short():
    for formula in FORMULAS.values():
        texts = ("Optional. " * each.optional + each.help for each in formula.arguments)
        assert max(map(len, (formula.summary, *texts))) <= 255, formula.name


def test_the_dll_is_that_of_the_installed_xlwings(modules):
    version = windows_xlwings().__version__
    for bits in (32, 64):
        assert f"xlwings{bits}-{version}.dll" in modules["LtcxlXlwings"]
    assert "Copyright (C) 2014-present, Zoomer Analytics" in modules["LtcxlXlwings"]


def test_only_the_formulas_are_public_and_none_is_volatile(modules):
    public = {
        name
        for source in modules.values()
        if "Option Private Module" not in source
        for name in re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", source)
    }
    assert public == set(FORMULAS)
    assert "volatile" not in "".join(modules.values()).lower()


def test_no_code_is_left_that_takes_settings_or_code_from_a_workbook(modules):
    code = "".join(modules.values())
    for word in (
        "GetConfig",
        ".conf",
        "RunPython",
        "PYTHONPATH",
        "FullName",
        "xlwings.pro",
        "cmd.exe",
    ):
        assert word not in code


def test_the_ribbon_has_every_button_and_every_callback_exists(addin, modules):
    controls = [each for each in ribbon_of(addin).iter() if each.get("id")]
    assert len({each.get("id") for each in controls}) == len(controls)
    assert {each.get("label") for each in controls} >= {
        *("New from example", "Check model", "Run simulation", "Insert formula", "Explain error"),
        *("Re-enter formulas", "Self-test", "Help", "Import table", "Cancel run"),
        "Remove results",
    }
    assert {each.get("tag") for each in controls} >= {
        *(f"run:{name}" for name in RUNS),
        *(f"example:{name}" for name in EXAMPLES),
        *(f"insert:{name}" for name in FORMULAS),
    }
    for button in (each for each in controls if each.tag.endswith("button")):
        assert (
            f"Public Sub {button.get('onAction')}(control As IRibbonControl)"
            in modules["LtcxlRibbon"]
        )
    with zipfile.ZipFile(addin) as package:
        assert b'Target="customUI/customUI.xml"' in package.read("_rels/.rels")


@pytest.mark.parametrize("text", ["", 'say "no" & go', "Żółć\n保険", "é" * 300])
def test_any_text_survives_as_a_literal(empty_excel, text):
    empty_excel.add_module(f"Function Literal()\nLiteral = {text_literal(text)}\nEnd Function")
    assert empty_excel.run("Literal") == text


def test_a_path_that_the_dll_would_rewrite_is_refused(monkeypatch):
    monkeypatch.setattr(launch.sys, "executable", "/opt/$(CLSID)/python")
    with pytest.raises(InputError, match="folder with a plain name"):
        launch.this_launch()
