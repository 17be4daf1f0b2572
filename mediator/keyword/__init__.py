"""Keyword search: from words to ranked SERVICE/UNION queries and their rows."""
