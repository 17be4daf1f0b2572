"""The web page: static files that call the public API and hold no data."""
