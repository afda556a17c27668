import pytest

from ltcxl.lexicon.matching import Vocabulary
from ltcxl.lexicon.states import role_of

WORDS = Vocabulary({"date": "issue date/dt, *beginn, ^âge$", "ended": "laps*"})


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        *((each, "date") for each in ("POL_ISSUE_DT", "PolIssueDate", "Vertragsbeginn", " AGE ")),
        ("Was lapsed", "ended"),
        *((each, None) for each in ("Reissue date", "Age band", "Elapsed", None, 3.0)),
    ],
)
def test_a_spelling_is_found_among_whole_words(text, meaning):
    assert WORDS.find(text) == meaning


@pytest.mark.parametrize(
    ("name", "living", "ended"),
    [
        ("Décédé", "death", "death"),
        ("D", None, "death"),
        ("Accidental death", None, "death"),
        ("Paid-up", "lapse", "lapse"),
        ("Aktiv", "healthy", "healthy"),
        ("Total disability", None, None),
    ],
)
def test_a_states_role(name, living, ended):
    assert (role_of(name), role_of(name, is_end=True)) == (living, ended)
