"""Groups in an array of points, most of them found on BIRCH's summary of it."""
