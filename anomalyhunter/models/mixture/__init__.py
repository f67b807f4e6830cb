"""The mixture: EM, the first fit, splitting, the labels' part, scoring and the fit in one scan."""

from anomalyhunter.aliases import forwarded

__getattr__ = forwarded(__name__)
