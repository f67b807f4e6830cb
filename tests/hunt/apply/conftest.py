import pytest

from anomalyhunter import Hunt
from anomalyhunter.hunt.apply.frozen_model import FrozenModel
from tests.hunt.large.support import frozen, night, taught


@pytest.fixture(scope="session")
def original() -> Hunt:
    """Shared, so never to be edited."""
    return taught(night(0))


@pytest.fixture(scope="session")
def frozen_model(original: Hunt) -> FrozenModel:
    return frozen(original)
