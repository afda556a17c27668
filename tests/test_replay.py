"""The replay notices each kind of change in a formula's outcome."""

import pytest

from tests.replay import difference

TABLE = "value", [["Id", "Reserve"], ["A", 100.0], ["B", 1.0]]


@pytest.mark.parametrize(
    ("new", "kind"),
    [
        (("value", [["Id", "Reserve"], ["A", 100.0], ["B", 1.05]]), "numbers, by up to 1e-3"),
        (("value", [["Id", "Reserve"], ["A", 100.0], ["C", 1.0]]), "text"),
        (("value", [["Id", "Reserve"], ["A", 100.0]]), "shape"),
        (("refusal", "policies: no"), "value became refusal"),
        (("KeyError", "3"), "value became KeyError"),
    ],
)
def test_a_change_is_named(new, kind):
    assert difference(TABLE, new)[0] == kind


def test_rounding_is_no_change():
    assert difference(("value", 3.0), ("value", 3.0 + 1e-13)) is None
    assert difference(("refusal", "a"), ("refusal", "b"))[0] == "message"
