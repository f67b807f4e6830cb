"""Images: reading and measuring."""
