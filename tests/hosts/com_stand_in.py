"""Just enough of pywin32 for xlwings' real COM server class and decorators to run off Windows."""

import datetime
import functools
import importlib
import sys
from unittest import mock

from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBAErrorValue, VBAInt

_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui"),
    *("win32process", "win32timezone", "win32com", "win32com.client", "win32com.server"),
    *("win32com.server.dispatcher", "win32com.server.policy", "win32com.server.util"),
)
ERROR_BASE = -2146828288
PARAMETER_NOT_FOUND = -2147352572


@functools.cache
def windows_xlwings():
    """The xlwings package, set up as it is on Windows."""
    import xlwings

    if sys.platform == "win32":
        return xlwings
    modules = {name: mock.MagicMock(name=name) for name in _PYWIN32}
    modules["pywintypes"].TimeType = datetime.datetime
    modules["pythoncom"].__file__ = "pythoncom"
    modules["win32com"].server.util.unwrap.side_effect = ValueError("not a wrapped object")
    sys.modules.update(modules)
    try:
        libraries = {name: mock.Mock() for name in ("oledll", "windll", "PyDLL")}
        with mock.patch.multiple("ctypes", create=True, **libraries):
            windows = importlib.import_module("xlwings._xlwindows")
        udfs = importlib.import_module("xlwings.udfs")
        importlib.import_module("xlwings.com_server")
    finally:
        for name in modules:
            del sys.modules[name]
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return xlwings


def to_python(value):
    """A Variant as pywin32 hands it over."""
    if value is EMPTY:
        return None
    if value is MISSING:
        return PARAMETER_NOT_FOUND
    if isinstance(value, VBAErrorValue):
        return ERROR_BASE + value.number
    if isinstance(value, VBAArray):
        items = tuple(map(to_python, value.elements()))
        if value.dimensions == 1:
            return items
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(items[row::height] for row in range(height))
    if isinstance(value, VBAInt):
        return int(value)
    assert isinstance(value, bool | float | str), f"Only values may reach Python, not {value!r}"
    return value


def to_vba(value):
    assert not isinstance(value, tuple), "pywin32 takes a returned tuple for several results"
    if isinstance(value, list) and isinstance(value[0], list):
        bounds = [(0, len(value) - 1), (0, len(value[0]) - 1)]
        columns = zip(*value, strict=True)
        return VBAArray(bounds, items=[to_vba(cell) for column in columns for cell in column])
    if isinstance(value, list):
        return VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
    if type(value) is int:
        return VBAInt(value, "Long")
    assert isinstance(value, bool | float | str), f"COM cannot carry {value!r}"
    return value
