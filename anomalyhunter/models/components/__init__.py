"""The kinds of component: dependency trees, Gaussians and rectangles."""

from anomalyhunter.aliases import forwarded

__getattr__ = forwarded(__name__)
