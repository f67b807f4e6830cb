"""The ranked list and the gallery."""
