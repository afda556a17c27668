"""The fallback: xlwings' own Import Functions and CallUDF."""

import importlib
import io
from types import SimpleNamespace
from unittest import mock

import pytest
from pyopenvba.interpreter._parse import parse_module

from ltcxl import InputError
from ltcxl.formulas import FORMULAS
from tests.hosts.com_stand_in import ERROR_BASE, PARAMETER_NOT_FOUND, windows_xlwings
from tests.hosts.samples import MODEL, PREMIUM, SCHEDULE

MODULE = "ltcxl.hosts.udfs"


def call(name, *arguments):
    return windows_xlwings().com_server.XLPython().CallUDF(MODULE, name, arguments)


def test_xlwings_writes_a_wrapper_for_every_formula():
    xlwings, source = windows_xlwings(), io.StringIO()
    book = SimpleNamespace(Name="book.xlsm")
    xlwings.udfs.generate_vba_wrapper(MODULE, importlib.import_module(MODULE), source, book)
    procedures = parse_module(source.getvalue()).procedures
    assert {
        each.name: [parameter.optional for parameter in each.params] for each in procedures
    } == {name: [each.optional for each in formula.arguments] for name, formula in FORMULAS.items()}


def test_a_range_is_read_by_value2(monkeypatch):
    windows = windows_xlwings()._xlwindows
    monkeypatch.setattr(windows, "is_range_instance", lambda x: isinstance(x, mock.MagicMock))
    ranges = [mock.MagicMock(Value2=value) for value in (MODEL, SCHEDULE, 60.0)]
    result = call("LTC_PREMIUM", *ranges, 0.02, PARAMETER_NOT_FOUND, PARAMETER_NOT_FOUND)
    assert result == pytest.approx(PREMIUM, rel=1e-9)


def test_an_error_value_is_not_taken_for_an_omitted_argument():
    with pytest.raises(InputError, match="#N/A"):
        call("LTC_PREMIUM", MODEL, SCHEDULE, 60.0, 0.02, ERROR_BASE + 2042)
