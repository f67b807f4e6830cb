"""Files in and out, column roles, and the feature matrix."""
