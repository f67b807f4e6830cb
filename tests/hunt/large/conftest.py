from tests.hunt.apply.conftest import frozen_model, original

__all__ = ["frozen_model", "original"]
