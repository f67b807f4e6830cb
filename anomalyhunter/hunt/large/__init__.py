"""Catalogues larger than memory, read a chunk of rows at a time."""
