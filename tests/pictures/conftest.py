from tests.pictures.server import server

__all__ = ["server"]
