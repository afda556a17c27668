"""States that nobody meant: misspellings, and a header's unit or note taken for part of a name."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import is_one_slip, name_key
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.sexes import SEX_WORDS
from ltcxl.lexicon.states import (
    is_plain_death,
    names_an_end,
    role_of,
)

_UNITS = re.compile(
    r"\b(?:monthly|weekly|quarterly|daily|monatlich|mensuel|mensual|mensile|bps?|basis points"
    r"|(?:per|pro|par|por) (?:\d+|month|week|quarter|day|monat|mois|mes|million)\w*|log|ln|logit"
    r"|cumulative)\b|\(central|\( ?(?:\d+ ?)?(?:months?|weeks?|quarters?|days?) ?\)|\bx ?10+\b"
)
# "No" is also a Hungarian woman.
_QUALIFIERS = frozenset(SEX_WORDS) - {"no"} | frozenset(
    words(
        "m f w unisex smoker smokers nonsmoker nonsmokers non ns sm preferred standard substandard "
        "married single class select ultimate ult annual yearly year rate rates qx q table note "
        "notes see source assumed assumption estimate estimated best base basis pricing valuation "
        "crude raw smoothed graduated adjusted loaded old new revised draft final expected actual "
        "observed central independent dependent factor loading scale improvement improved stress "
        "stressed shock selection raucher nichtraucher fumeur fumeurs fumador fumatori taux tasa "
        "incidence mortality lapse recovery termination transition probability tasso "
        "faktor facteur fattore verbesserung amélioration mejora trend"
    )
)


@dataclass(frozen=True)
class States:
    argument: str
    # Each state's name by its key, in the model's order.
    names: Mapping[str, str]
    # The destinations of each state that has exits.
    exits: Mapping[str, set[str]]

    @property
    def entered(self) -> set[str]:
        return {key for destinations in self.exits.values() for key in destinations}

    def check_invented(self, classes: Collection[str]) -> Iterator[str]:
        """Refuse a state that is never left or never entered and whose name holds a qualifier.

        Yields a warning where the extra words may as well be meant.
        """
        qualifiers = _QUALIFIERS | {word for name in classes for word in words(name)}
        entered = self.entered
        stems = {key: _stems(name, qualifiers) for key, name in self.names.items()}
        for key, name in self.names.items():
            is_end = key not in self.exits
            if not is_end and key in entered:
                continue
            if _UNITS.search(name.lower()) and (is_end or not self._has_kin(key)):
                raise self._invented(name, "a unit")
            is_marked = re.search(r"[(\[:,*†]| - ", name) is not None
            if (
                is_end
                and "(" in name
                and any(stems[key].values())
                and not self._has_stem(key, stems)
            ):
                yield f"'{name}' is read as the name of a state. Its brackets change no rate"
            for stem, is_qualifier in stems[key].items():
                twins = [k for k in stems if k != key and is_qualifier and stems[k].get(stem)]
                other = next((k for k in self.names if k != key and word_key(k) == stem), None)
                if other is None and not twins:
                    continue
                if other is not None and self._are_related(key, other, is_qualifier):
                    continue
                is_live_copy = other in self.exits and is_marked and stem != word_key(name)
                if is_live_copy or (is_qualifier and (is_end or other is not None)):
                    raise self._invented(name, "a note, a sex or a class")
                if is_marked or not is_end:
                    fate = "never left" if is_end else "never entered"
                    alike = self.names[other or twins[0]]
                    yield f"'{name}' is read as a state of its own, {fate}, and not as '{alike}'"
                    break

    def _has_stem(self, key: str, stems: Mapping[str, Mapping[str, bool]]) -> bool:
        return any(word_key(other) in stems[key] for other in self.names if other != key)

    def check_life_table(self) -> Iterator[str]:
        """A life table makes its own state Alive, which is seldom meant beside other states."""
        if self.exits.get("alive") != {"dead"} or "alive" in self.entered or len(self.exits) == 1:
            return
        for key in (key for key, ends in self.exits.items() if not any(map(is_plain_death, ends))):
            raise InputError(
                f"{self.argument}: nothing leads to the state Alive, which a column such as qx "
                f"makes, and nobody in {self.names[key]} dies. Head that column with its move, "
                f"such as {self.names[key]}>Dead."
            )
        yield "Nothing leads to the state Alive, so its rates apply to no other state"

    def _has_kin(self, key: str) -> bool:
        """Whether it leads to a state that shares a word with it, as Daily care to Weekly care."""
        own = set(words(self.names[key]))
        return any(own & set(words(self.names[other])) for other in self.exits[key])

    def _are_related(self, key: str, other: str, is_qualifier: bool) -> bool:
        """One leads to the other; or they are two ends, such as Dead and Dead (accident)."""
        if other in self.exits.get(key, ()) or key in self.exits.get(other, ()):
            return True
        if is_qualifier or key in self.exits or other in self.exits:
            return False
        own = set(words(self.names[key]))
        origins = [origin for origin, ends in self.exits.items() if key in ends]
        return all(other in self.exits[k] or own & set(words(self.names[k])) for k in origins)

    def _invented(self, name: str, what: str) -> InputError:
        return InputError(
            f"{self.argument}: '{name}' would be a state of its own, but seems to be a state's "
            f"name with {what}. Beside From>To a header may have only (per month), (per year), "
            "(%), (per mille), (M), (F) or (survivors), or begin with Factor, Improvement or mu; a "
            "class goes in a Class column. If it is a state, rename it."
        )

    def _are_plainly_two(self, first: str, second: str) -> bool:
        """Both have exits, and one leads to the other or both are initials, like STD and LTD."""
        if first not in self.exits or second not in self.exits:
            return False
        are_initials = all(re.fullmatch("[A-Z]{2,4}", self.names[key]) for key in (first, second))
        return are_initials or first in self.exits[second] or second in self.exits[first]

    def refuse_misspelt(self) -> None:
        """A slip of the pen makes a state that is never left, or never entered."""
        keys, entered = list(self.names), self.entered
        loose = {key for key in keys if key not in self.exits or key not in entered}
        for first, second in combinations(keys, 2):
            both_death = all(
                role_of(key) and is_plain_death(key) and key not in self.exits
                for key in (first, second)
            )
            alike = {first, second} & loose and is_slip(self.names[first], self.names[second])
            if both_death or (alike and not self._are_plainly_two(first, second)):
                raise InputError(
                    f"{self.argument}: the states '{self.names[first]}' and '{self.names[second]}' "
                    "look like one state spelt two ways. Spell them alike, or make the names "
                    "differ by a number or a whole word."
                )
        ends = [key for key in keys if key not in self.exits]
        deaths = {key for key in ends if is_plain_death(key)}
        traps = [key for key in ends if not names_an_end(self.names[key])]
        sources = [key for key in self.exits if key not in entered]
        for key in sources if traps and deaths and sources != keys[:1] else ():
            if self.exits[key].isdisjoint(traps) and (key != keys[0] or self.exits[key] <= deaths):
                raise InputError(
                    f"{self.argument}: nothing leads to '{self.names[key]}', and nothing leaves "
                    f"'{self.names[traps[0]]}'. If they are one state, give them one name; "
                    f"otherwise add a move into {self.names[key]}, even at a rate of 0."
                )


def _stems(name: str, qualifiers: frozenset[str]) -> dict[str, bool]:
    """What is left of a name without words at its start or end, and whether those qualify it."""
    parts = words(name)[:12]
    stems = {word_key(name): False} if name[-1] in "*†" else {}
    for count in range(1, len(parts)):
        for stem, rest in ((parts[:count], parts[count:]), (parts[count:], parts[:count])):
            marks = [
                word in qualifiers or bool(re.fullmatch(r"v\d|\w*\d{4}", word)) for word in rest
            ]
            is_bracketed = word_key(re.sub(r"[(\[].*[)\]]|(?: - |,).*", "", name)) == "".join(stem)
            stems["".join(stem)] = all(marks) or (is_bracketed and any(marks))
    return stems


def is_slip(first: str, second: str) -> bool:
    """One letter apart, other than in a grade: Level 1, Care II, Stage B and 2' are names."""
    keys = name_key(first), name_key(second)
    if max(map(len, keys)) < 3 or not is_one_slip(*keys) or {*keys} == {"adl", "iadl"}:
        return False
    letters = ["".join(filter(str.isalpha, key)) for key in keys]
    if letters[0] == letters[1]:
        # Level-1 and Level 1 differ only in punctuation.
        return len({re.sub(r"[-_.,:;]", "", key) for key in keys}) == 1 and not any(
            re.search(r"\d[-_.,:;]\d|[-_.,:;]$", key) for key in keys
        )
    if not all(each.isascii() or len(each) > 3 for each in letters):
        return False
    grade = r"(?i:(?<![^\W\d_])(?:[ivx]+|[^\W\d_])(?![^\W\d_]))|(?<=[a-z])[A-Z]+$"
    return len({name_key(re.sub(grade, "", name)) for name in (first, second)}) > 1
