"""The public estimators, in scikit-learn's style."""
