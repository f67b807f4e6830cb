"""The windows for new data, and for tables larger than memory."""
