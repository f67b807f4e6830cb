"""The ways to find groups. Each module has `find(points, rng, progress)`, and a line in `table.py`."""
