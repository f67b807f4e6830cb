"""What an object looks like: where a row's picture is, and how it is fetched."""
