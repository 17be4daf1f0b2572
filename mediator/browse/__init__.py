"""Hybrid queries with facets, after Dataplorer, and all that is known of one entity."""
