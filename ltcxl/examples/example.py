"""What a module of this package declares: an example, or an addition to one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ltcxl.examples.builder.book import ExampleBook


@dataclass(frozen=True)
class Example:
    """Declared as EXAMPLE. `build` fills an empty book."""

    name: str
    title: str
    description: str
    build: Callable[["ExampleBook"], None]


@dataclass(frozen=True)
class Addition:
    """Declared as ADDITION. `build` adds sheets and Run settings to the finished example."""

    example: str
    build: Callable[["ExampleBook"], None]
