import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ltcxl.inputs.cells.cache import ContentCache
from ltcxl.inputs.model.reading import read_model
from tests.inputs.ranges import ANNUAL, ANNUAL_RATES, assert_refused, changed, rates


def test_equal_content_gives_the_same_model():
    floats = [ANNUAL[0], *([float(cell) for cell in row] for row in ANNUAL[1:])]
    forms = (copy.deepcopy(ANNUAL), floats, np.array(ANNUAL, dtype=object), [*ANNUAL, [""] * 4])
    assert all(read_model(form) is read_model(ANNUAL) for form in forms)


def test_true_is_not_taken_for_a_cached_1():
    read_model(changed(ANNUAL, 3, 3, 1.0))
    assert_refused(read_model, changed(ANNUAL, 3, 3, True), naming="TRUE")


def test_a_callers_later_changes_are_seen_and_do_no_harm():
    cells = copy.deepcopy(ANNUAL)
    model = read_model(cells).model
    cells[1][1] = 0.5
    assert rates(cells)["healthy>ill"][1][0] == 0.5
    assert rates(ANNUAL) == ANNUAL_RATES
    with pytest.raises(ValueError, match="read-only"):
        model.exits[None][0].rates[0, 1] = 0.5


def test_a_stray_cell_far_down_a_whole_column_is_seen():
    cells = [*ANNUAL, *[[None] * 4] * 50_000]
    read_model(cells)
    cells[40_000] = [73, 0.05, 0.06, 0.4]
    assert rates(cells)["ill>dead"][1] == [0.2, 0.25, 0.3, 0.4]


def test_the_cache_is_bounded_and_parses_once():
    cache, parsed = ContentCache(10), []
    for number in [*range(100), 99, 98]:
        assert cache.read([[number]], "range", lambda grid: parsed.append(grid) or grid) == [
            [number]
        ]
    assert (len(cache), len(parsed)) == (10, 100)


def test_threads_share_one_model():
    cells = changed(ANNUAL, 1, 1, 0.0123)
    with ThreadPoolExecutor(8) as pool:
        models = list(pool.map(read_model, (copy.deepcopy(cells) for _ in range(64))))
    assert len(set(map(id, models))) == 1
