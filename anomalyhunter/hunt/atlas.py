"""What a hunt works out about its table once, whatever the labels."""


from anomalyhunter.engine.rows import Rows
from anomalyhunter.tables.features import Features


class Atlas:
    def __init__(self, features: Features, seed: int) -> None:
        self.features, self.seed = features, seed
        self.rows = Rows(features.numeric, features.codes)
