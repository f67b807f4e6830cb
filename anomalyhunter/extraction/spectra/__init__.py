"""Spectra: reading, measuring and drawing."""
