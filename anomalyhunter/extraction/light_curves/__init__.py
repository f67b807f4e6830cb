"""Light curves: reading, measuring and drawing."""
