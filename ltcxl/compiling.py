"""The one way in which kernels are compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` that keeps the function's type for the type checker.

    Do not pass `fastmath`: results then differ between the process that compiles and later ones.
    """

    def compile_lazily(function: Function) -> Function:
        compiler = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
        return cast(Function, compiler(function))

    return compile_lazily
