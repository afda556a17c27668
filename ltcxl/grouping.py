"""Rows gathered by their keys, in an order that does not depend on that of the rows."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ltcxl.types import Floats, Integers


def gathered(rows: Integers, keys: Iterable[Any]) -> list[Integers]:
    """The rows that share all their keys, in the order of the keys. Each key has one per row."""
    if not len(rows):
        return []
    codes = _codes(len(rows), keys)
    # The narrowest type lets NumPy sort in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)


def combined(keys: Sequence[Any]) -> Integers:
    """Each row's place among the distinct combinations of the keys."""
    return np.unique(_codes(len(keys[0]), keys), return_inverse=True)[1].astype(np.int64)


def _codes(count: int, keys: Iterable[Any]) -> Integers:
    codes = np.zeros(count, dtype=np.int64)
    for key in keys:
        if key.min() == key.max():
            continue
        if key.dtype.kind == "f":
            key = np.searchsorted(np.unique(key), key)
        key = key.astype(np.int64) - int(key.min())
        if int(codes.max()) * int(key.max()) >= 2**60:
            codes = np.searchsorted(np.unique(codes), codes)
        codes = codes * (key.max() + 1) + key
    return codes


def distinct(keys: Sequence[Any]) -> tuple[Integers, Integers]:
    """The first row of each combination of keys, in the order of the keys; and each row's own."""
    keys = [np.nan_to_num(key, nan=-np.inf) for key in keys]
    keys = [key for key in keys if key.min() < key.max()] or keys[:1]
    order = np.lexsort(keys[::-1])
    begins = np.zeros(len(order), dtype=np.bool_)
    begins[0] = True
    for key in keys:
        in_order = key[order]
        begins[1:] |= in_order[1:] != in_order[:-1]
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.cumsum(begins) - 1
    return order[begins], places


def rounded(values: Floats) -> Floats:
    """As keys, quotients that differ only by rounding are one."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fractions * 2.0**42), exponents - 42))
