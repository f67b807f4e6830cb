import pytest

from anomalyhunter import Hunt
from tests.gui.plots.support import CLUMP, ODD, survey


@pytest.fixture
def hunted(state):
    """The state after one round on the survey, with two classes and the odd row selected."""
    hunt = Hunt.from_table(survey(), id_column="id")
    hunt.label(CLUMP[:5], "clump")
    hunt.label(range(100, 110), "<i>bulk")
    state.set_hunt(hunt)
    state.accept(hunt.round_job()())
    state.set_hints(hunt.round.hints(3))
    state.select([ODD])
    return state
