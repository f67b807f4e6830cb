from tests.hunt.pictures.server import server

__all__ = ["server"]
