"""Why a row is odd, in the user's units."""
