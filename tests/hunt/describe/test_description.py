import sqlite3
from contextlib import closing
from math import inf

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anomalyhunter.errors import Cancelled, HuntError
from anomalyhunter.hunt.describe.conditions import Condition
from anomalyhunter.hunt.describe.description import describe_class
from anomalyhunter.tables.columns import Column, Role, prepared


def uniform(n_rows=5000, names="abcdefgh"):
    rng = np.random.default_rng(0)
    return pl.DataFrame({name: rng.random(n_rows) for name in names})


def roles(frame):
    return tuple(
        Column(name, Role.FEATURE if t.is_numeric() else Role.CATEGORY) for name, t in frame.schema.items()
    )


def selected_by_sqlite(raw, where):
    """The file's own values go into the table, as they would into the user's database."""
    with closing(sqlite3.connect(":memory:")) as database:
        names = ", ".join('"' + name.replace('"', '""') + '"' for name in raw.columns)
        database.execute(f"CREATE TABLE catalogue ({names})")
        database.executemany(f"INSERT INTO catalogue VALUES ({', '.join('?' * raw.width)})", raw.iter_rows())
        rows = [row for (row,) in database.execute(f"SELECT rowid - 1 FROM catalogue {where}")]
    return np.isin(np.arange(raw.height), rows)


def describe(raw, truth, columns=None):
    """Also checks that the SQL selects the rows that the description's figures count."""
    columns = columns or roles(raw)
    frame = prepared(raw, columns)
    members = (
        truth
        if isinstance(truth, np.ndarray)
        else frame.select(truth.fill_null(False)).to_series().to_numpy()
    )
    description = describe_class(frame, columns, members)
    selected = selected_by_sqlite(raw, description.sql)
    assert (description.coverage, description.purity) == (selected[members].mean(), members[selected].mean())
    return description


def test_a_box_is_described_by_its_sides_in_round_numbers_the_most_telling_first():
    raw = uniform().with_columns(pl.col("f") * 2000)
    description = describe(raw, (pl.col("b") > 0.5) & pl.col("f").is_between(300, 500))
    (rule,) = description.rules
    assert rule.conditions == (Condition("f", 300, 500), Condition("b", 0.5, inf))
    assert (rule.coverage, rule.purity) == (1, 1)
    assert description.sql == 'WHERE "f" BETWEEN 300 AND 500 AND "b" >= 0.5'
    assert description.text.startswith("f is from 300 to 500\nand b is at least 0.5\n\nThis selects ")
    assert description.text.endswith("and 0 outside it: coverage 100%, purity 100%.")


@pytest.mark.parametrize("n_relevant", [2, 5])
def test_the_checkerboard_takes_two_rules_on_its_relevant_columns(n_relevant):
    raw = uniform(6000, [f"x{j}" for j in range(30)])
    relevant = pl.col(raw.columns[3 : 3 + n_relevant])
    description = describe(raw, pl.all_horizontal(relevant < 0.5) | pl.all_horizontal(relevant > 0.5))
    assert len(description.rules) == 2 and min(description.coverage, description.purity) > 0.98
    for rule in description.rules:
        assert {condition.column for condition in rule.conditions} == set(raw.select(relevant).columns)


def test_a_few_stray_members_add_no_rule():
    description = describe(uniform(), (pl.col("a") < 0.2) | (pl.col("h") * 1e4 % 1 < 0.01))
    assert description.sql == 'WHERE "a" <= 0.2' and 0.9 < description.coverage < 1


def test_a_small_class_is_judged_against_every_row_of_a_large_table():
    values = np.random.default_rng(0).normal(size=(200_000, 5))
    values[:12, :3] = 1 + 0.02 * values[:12, :3]
    frame, members = pl.DataFrame(values), np.arange(200_000) < 12
    description = describe_class(frame, roles(frame), members)
    assert description.coverage > 0.9 and description.purity > 0.8
    assert len(description.rules) == 1


def test_one_member_is_described_by_what_is_odd_about_it():
    raw = uniform()
    raw[40, "c"] = 7.3456
    assert describe(raw, np.arange(raw.height) == 40).sql == 'WHERE "c" >= 7.2'


def test_an_ordinary_row_is_not_described_by_its_digits():
    description = describe(uniform(), np.arange(5000) == 40)
    assert description.coverage == 1 and description.purity >= 0.5
    assert all(condition.high - condition.low > 0.04 for condition in description.rules[0].conditions)


@pytest.fixture
def mixed():
    rng = np.random.default_rng(1)
    return uniform(3000, "ab").with_columns(
        kind=pl.Series(rng.choice(["star", "galaxy", "quasar", None], 3000).tolist()),
        flagged=pl.Series(rng.random(3000) < 0.5),
        visits=pl.Series(rng.integers(0, 9, 3000)),
        depth=pl.when(pl.col("b") * 100 % 1 < 0.7).then(pl.Series(rng.uniform(10, 20, 3000))),
    )


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (pl.col("kind").is_in(["star", "quasar"]), "kind is “quasar” or “star”"),
        (pl.col("kind").is_null() | (pl.col("kind") == "star"), "kind is “star”, or missing"),
        (pl.col("flagged") & (pl.col("a") < 0.1), "a is at most 0.1\nand flagged is “true”"),
        (pl.col("visits") == 4, "visits is 4"),
        (pl.col("depth").is_null(), "depth is missing"),
        (pl.col("depth").is_not_null(), "depth is not missing"),
        (pl.col("depth") > 17, "depth is at least 17"),
        (pl.col("depth").is_null() | (pl.col("depth") < 12), "depth is at most 12, or missing"),
    ],
)
def test_categories_whole_numbers_and_gaps(mixed, truth, words):
    description = describe(mixed, truth)
    assert description.text.startswith(words + "\n\n") and description.coverage == description.purity == 1


def test_only_features_and_categories_are_named(mixed):
    columns = (Column("a", Role.IGNORED), Column("b", Role.FEATURE), Column("visits", Role.CATEGORY))
    assert describe(mixed, pl.col("visits").is_in([2, 7]), columns).sql == 'WHERE "visits" IN (2, 7)'
    assert describe(mixed, pl.col("a") < 0.5, columns).rules == ()


@pytest.mark.parametrize("dtype", [pl.Float64, pl.Float32])
@pytest.mark.parametrize("truth", [pl.col("depth") < 12, pl.col("depth").is_null(), pl.col("depth") > 18])
def test_sql_treats_sentinels_as_gaps(mixed, dtype, truth):
    raw = mixed.select("a", pl.col("depth").fill_null(-99.99).cast(dtype))
    columns = (Column("a", Role.FEATURE), Column("depth", Role.FEATURE, missing=(-99.99,)))
    description = describe(raw, truth, columns)
    assert description.coverage == description.purity == 1
    assert ("NULLIF" in description.sql) != (">=" in description.sql)


@pytest.mark.parametrize(
    "expression", ["a - -b", "visits / 4", "log(depth) * a^2", "(-visits) % 4", "a / visits"]
)
def test_sql_spells_out_derived_columns(mixed, expression):
    raw = mixed.with_columns(pl.col("depth").fill_null(9999))
    columns = (
        Column("depth", Role.IGNORED, missing=(9999,)),
        Column("made", Role.FEATURE, expression=expression),
    )
    description = describe(raw, pl.col("made") > pl.col("made").median(), columns)
    assert description.purity > 0.98 and "made" not in description.sql


awkward = st.text(st.sampled_from("ab \"'`;-%\\[]*^$\né"), min_size=1, max_size=8)


@settings(max_examples=25)
@given(name=awkward, level=awkward)
def test_names_and_levels_stay_text_in_sql(name, level):
    raw = pl.DataFrame({name: [level, "other"] * 20})
    members = np.arange(40) % 2 == 0
    description = describe_class(raw, (Column(name, Role.CATEGORY),), members)
    assert (selected_by_sqlite(raw, description.sql) == members).all()


def test_a_class_that_nothing_sets_apart_gets_no_rule():
    chance = describe(uniform(), np.random.default_rng(5).random(5000) < 0.6)
    assert chance.rules == () and chance.text.startswith("No short rule")
    assert describe(uniform(), np.ones(5000, bool)).text == "Every row is in this class."


def test_constant_and_empty_columns_and_tiny_tables_are_no_obstacle():
    raw = pl.DataFrame(
        {"x": [1.0, 2.0, 9.0], "same": [3, 3, 3], "none": pl.Series([None] * 3, dtype=pl.Float64)}
    )
    raw = raw.with_columns(blank=pl.Series([None] * 3, dtype=pl.String))
    assert describe(raw, pl.col("x") > 5).purity == 1
    assert describe(raw[:1], pl.col("x") > 0).rules == ()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (np.zeros(5000, bool), "no rows to describe"),
        (np.ones(3, bool), "5,000 rows"),
        (np.arange(5000), "true or false"),
    ],
)
def test_bad_members_are_named(members, message):
    with pytest.raises(HuntError, match=message):
        describe_class(uniform(), roles(uniform()), members)


def test_the_search_can_be_cancelled():
    def cancel(done, doing):
        raise Cancelled

    with pytest.raises(Cancelled):
        describe_class(uniform(), roles(uniform()), np.arange(5000) < 9, cancel)
