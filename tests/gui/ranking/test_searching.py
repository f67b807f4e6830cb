import datetime

import numpy as np
import polars as pl
import pytest

from anomalyhunter.errors import HuntError
from anomalyhunter.gui.ranking.searching import passing, search

FRAME = pl.DataFrame(
    {
        "id": pl.Series([2**64 - 1, 2**64 - 2, 15, 115], dtype=pl.UInt64),
        "u": [20.0, 18.0, None, 17.0],
        "g": pl.Series([17.5, 17.1, 16.0, 17.1], dtype=pl.Float32),
        "[Fe/H]": [-1.0, 0.0, -2.0, 0.5],
        "kind": ["QSO", "star and dust", None, "Star"],
        "seen": [datetime.date(2020, 1, day) for day in (1, 2, 3, 4)],
        "flag": [True, False, True, None],
    }
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("u - g > 2", [0]),
        ("17 < u <= 20", [0, 1]),
        ("u>g", [0, 1]),
        ("g = 17.1", [1, 3]),
        ("u != 18", [0, 3]),
        ("kind = star", [3]),
        ('kind == "star and dust" or kind = QSO', [0, 1]),
        ("u > 17 AND [Fe/H] < 0 or g < 16.5", [0, 2]),
        ("abs(`[Fe/H]`) >= 1", [0, 2]),
        ("id = 18446744073709551614", [1]),
        ("id > -1", [0, 1, 2, 3]),
        ("seen >= 2020-01-03", [2, 3]),
        ("flag = true", [0, 2]),
    ],
)
def test_filter_passes_the_rows_that_it_describes(text, rows):
    assert np.flatnonzero(passing(FRAME, text)).tolist() == rows


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("u >", "not a comparison"),
        ("uu > 1", 'Did you mean "u"'),
        ("1 < 2", "no column"),
        ("open('x') > 1", ""),
    ],
)
def test_bad_filter_says_what_is_wrong(text, words):
    with pytest.raises(HuntError) as error:
        passing(FRAME, text)
    assert words in str(error.value)


def test_search_puts_a_whole_id_before_a_part_and_looks_in_notes():
    assert search(FRAME, "id", {1: "Like NGC 15"}, "15").tolist() == [1, 1, 2, 1]
    assert search(FRAME, "kind", {}, "s.a").tolist() == [0, 0, 0, 0]
    assert search(FRAME, None, {}, "3").tolist() == [0, 0, 0, 2]
