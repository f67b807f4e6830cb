import pytest

from anomalyhunter import Hunt
from anomalyhunter.hunt.batches.lessons import Lessons
from tests.hunt.batches.support import night, taught


@pytest.fixture(scope="session")
def original() -> Hunt:
    """Shared, so never to be edited."""
    return taught(night(0))


@pytest.fixture(scope="session")
def lessons(original: Hunt) -> Lessons:
    return Lessons.of(original)
