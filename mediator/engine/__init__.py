"""The asynchronous engine that runs SERVICE/UNION algebra."""
