"""K-means and X-means on an array of points."""
