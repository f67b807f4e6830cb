from tests.hunt.storage.conftest import hunt, hunt_path, table_path

__all__ = ["hunt", "hunt_path", "table_path"]
