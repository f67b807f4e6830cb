import threading
from queue import Queue

from anomalyhunter.pictures import loader
from anomalyhunter.pictures.loader import Loader


def test_rows_in_view_come_first_and_old_requests_are_forgotten(monkeypatch):
    monkeypatch.setattr(loader, "CONNECTIONS", 1)
    monkeypatch.setattr(loader, "MAX_WAITING", 4)
    started, go, delivered = threading.Event(), threading.Event(), Queue()
    loading = Loader(lambda row: (started.set(), go.wait(10)), lambda row, result: delivered.put(row))
    loading.want([1, 2, 3, 4])
    started.wait(10)
    loading.want([50, 1, 51])
    go.set()
    assert [delivered.get(timeout=10) for _ in range(5)] == [1, 50, 51, 2, 3]
    loading.want([99])
    assert delivered.get(timeout=10) == 99


def test_unexpected_failure_is_delivered():
    delivered = Queue()
    Loader(lambda row: 1 / row, lambda row, result: delivered.put(result)).want([0])
    assert "division by zero" in str(delivered.get(timeout=10))
