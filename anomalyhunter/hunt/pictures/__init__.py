"""Where a row's picture is, and how its bytes are fetched."""
