"""Ellipses, lines and curves that outliers do not move."""
