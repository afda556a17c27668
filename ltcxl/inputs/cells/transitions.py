"""Moves between states as headers and options write them: Healthy>Ill, Healthy to Ill, pAI."""

import re

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import find_state, name_key
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.models.model import Model, Transition
from ltcxl.types import Cell

# ">= 65" compares, but "Healthy>=1+1" leads to a state whose name starts with "=".
ARROW = re.compile(r"[-–—−=]{0,2} ?[>＞](?!=(?:$| |[\d.,]+(?![\d.,]*[-+*/(])))|[→⇒⟶⟹➔➜➝➞↦›»]")
_TO = re.compile(r"[ _]to[ _]", re.IGNORECASE)
_LETTERS = re.compile(r"p[_ ]?([^\W_])[_,]?([^\W_])", re.IGNORECASE)


def split_transition(text: str) -> tuple[str, str] | None:
    """The names of the origin and the destination, if the text is written like a move."""
    text = " ".join(text.split())
    if ARROW.search(text):
        parts = ARROW.split(text)
    elif letters := _LETTERS.fullmatch(text):
        return letters[1].upper(), letters[2].upper()
    else:
        parts = _TO.split(re.sub(r"(?i)^from ", "", text))
    names = [part.strip() for part in parts]
    return (names[0], names[1]) if len(names) == 2 and all(map(name_key, names)) else None


def read_transition(cell: Cell, model: Model, where: str) -> Transition:
    refuse_error(cell, where)
    names = split_transition(as_text(cell))
    if names is None:
        raise InputError(f"{where} has {shown(cell)}, which is not a move. Write it as From>To.")
    origin, destination = (find_state(name, model.states, where) for name in names)
    if (origin, destination) not in model.transitions:
        moves = ", ".join(model.transition_name(move) for move in model.transitions[:20])
        raise InputError(
            f"{where} names {model.transition_name((origin, destination))}, for which the model "
            f"has no rate. Use one of: {moves}."
        )
    return origin, destination


def read_transitions(cell: Cell, model: Model, where: str) -> tuple[Transition, ...]:
    """Moves joined by + or by commas."""
    refuse_error(cell, where)
    text = as_text(cell)
    parts = [text] if len(ARROW.findall(text)) == 1 else re.split(r"[+,&]| and ", text)
    moves = tuple(read_transition(part.strip(), model, where) for part in parts)
    if len(set(moves)) < len(moves):
        raise InputError(f"{where} names a move twice. Name each once.")
    return moves
