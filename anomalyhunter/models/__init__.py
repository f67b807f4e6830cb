"""The statistical models, on plain arrays of features."""
