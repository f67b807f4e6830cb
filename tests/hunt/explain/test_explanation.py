"""Explanations name the right columns, in the user's units."""

import numpy as np
import polars as pl
import pytest

from anomalyhunter import Hunt
from anomalyhunter.hunt.explain.explanation import reasons, regression_line, telling_pair, tree_edges


@pytest.fixture(scope="module")
def hunt():
    """Row 0 breaks a relation, 1 has a wild mass, 2 a wrong band and 3 a gap; 4 to 19 are a clump."""
    rng = np.random.default_rng(0)
    camera = rng.choice(["north", "south"], 2000)
    mass = rng.normal(np.where(camera == "north", 98, 102), 10)
    size = 2 * mass + rng.normal(0, 2, 2000)
    light = 3 * size + rng.normal(0, 20, 2000)
    band = np.where(camera == "north", "red", "blue")
    mass[0], size[0], light[0] = 90, 205, 615
    mass[1] += 120
    camera[2], band[2] = "north", "blue"
    light[3] = np.nan
    light[4:20] += 400
    hunt = Hunt.from_table(
        pl.DataFrame({"mass": mass, "size": size, "light": light, "camera": camera, "band": band})
    )
    hunt.label(range(4, 20), "lens")
    hunt.find_anomalies(1)
    return hunt


def test_a_broken_relation_is_given_with_actual_and_expected_values(hunt):
    edges = hunt.explain(0).shares[-1].edges
    assert len(edges) == 3
    assert (edges[0].column, edges[0].parent, edges[0].actual, edges[0].parent_value) == (
        "size",
        "mass",
        205,
        90,
    )
    assert (edges[0].expected, edges[0].spread) == pytest.approx((180, 2), abs=0.6)
    assert hunt.explain(0).sentence.startswith(
        "High size for its mass: size is 205, where similar rows with mass 90"
    )
    assert telling_pair(hunt.round, 0) == ("mass", "size")


def test_a_wild_value_is_blamed_before_the_columns_that_depend_on_it(hunt):
    assert hunt.explain(1).sentence.startswith("High mass")


def test_a_category_is_explained_by_its_share(hunt):
    sentence = hunt.explain(2).sentence
    assert "band is blue, as in" in sentence
    assert "with camera north; most often it is red" in sentence


def test_a_gap_is_named_and_not_blamed(hunt):
    explanation = hunt.explain(3)
    assert explanation.missing == ("light",)
    assert "light" not in {edge.column for share in explanation.shares for edge in share.edges}


def test_a_member_of_a_rare_class_is_held_against_the_common_kind(hunt):
    explanation = hunt.explain(4)
    assert explanation.shares[0].name == "lens"
    assert explanation.against == explanation.shares[-1].component != explanation.shares[0].component
    assert explanation.sentence.startswith("High light for its size")


def test_reasons_for_many_rows_are_those_of_each(hunt):
    rows = np.array([700, 2, 0, 4, 1])
    assert reasons(hunt.round, rows).to_list() == [hunt.explain(row).sentence for row in rows]


def test_regression_line_follows_a_path_of_edges(hunt):
    owner = hunt.round.owner[700]
    assert {("mass", "size"), ("size", "light")} <= {edge[:2] for edge in tree_edges(hunt.round, owner)}
    line = regression_line(hunt.round, owner, "mass", "light", np.array([90, 110]))
    np.testing.assert_allclose(line, [540, 660], atol=4)
    assert regression_line(hunt.round, owner, "mass", "band", np.array([90])) is None
