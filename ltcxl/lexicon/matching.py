"""Matching words without regard to case, accents, spacing or punctuation."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cached_property, lru_cache
from itertools import product
from typing import TypeVar

from ltcxl.types import Cell

Meaning = TypeVar("Meaning")

_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "đ": "d", "ı": "i", "þ": "th"})
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def words(cell: Cell) -> tuple[str, ...]:
    """The words of a header or keyword, in lower case and without accents or punctuation."""
    text = "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return _words(text[:1000])


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    text = text.casefold() if text.isascii() else _without_accents(text)
    return tuple(re.findall(r"[^\W_]+", text))


def _without_accents(text: str) -> str:
    text = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return "".join(each for each in text if unicodedata.category(each) not in ("Mn", "Cf"))


def word_key(cell: Cell) -> str:
    return "".join(words(cell))


def parted_words(cell: Cell) -> tuple[str, ...]:
    """The words of a header, where a capital also starts one, as in IssueDate."""
    return words(_CAMEL_HUMP.sub(" ", cell[:1000]) if isinstance(cell, str) else cell)


class Vocabulary(dict[str, Meaning]):
    """What some spellings mean. As a mapping, it looks up a whole cell by its `word_key`.

    Each meaning has its spellings between commas. In one, / parts the alternatives for a word.
    `find` looks among a cell's words, and for it * is any more letters, and ^ and $ are the ends.
    """

    def __init__(self, spellings: Mapping[Meaning, str]) -> None:
        self.spellings = {
            meaning: [
                " ".join(phrase)
                for spelling in text.split(",")
                for phrase in product(*(word.split("/") for word in spelling.split()))
            ]
            for meaning, text in spellings.items()
        }
        super().__init__(
            (word_key(phrase), meaning)
            for meaning, phrases in self.spellings.items()
            for phrase in phrases
        )

    def find(self, cell: Cell) -> Meaning | None:
        """The first meaning of which a spelling stands among the cell's words."""
        return next(iter(self.find_all(cell)), None)

    def find_all(self, cell: Cell) -> list[Meaning]:
        texts = {" ".join(words(cell)), " ".join(parted_words(cell))}
        return [meaning for meaning, each in self._patterns.items() if any(map(each.search, texts))]

    @cached_property
    def _patterns(self) -> dict[Meaning, re.Pattern[str]]:
        return {
            meaning: re.compile(rf"\b(?:{'|'.join(map(_pattern, phrases))})\b")
            for meaning, phrases in self.spellings.items()
        }


def _pattern(phrase: str) -> str:
    signs = {"*": r"\w*", "^": "^", "$": "$"}
    pieces = re.findall(r"[*^$]|[^*^$\s]+|\s", phrase)
    return "".join(
        " ?" if piece.isspace() else signs.get(piece) or " ?".join(words(piece)) for piece in pieces
    )


def any_of(spellings: str) -> Vocabulary[bool]:
    """A vocabulary whose spellings all mean the same."""
    return Vocabulary({True: spellings})
