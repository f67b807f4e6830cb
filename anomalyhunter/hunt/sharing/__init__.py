"""The finds as a web page, and SAMP."""
