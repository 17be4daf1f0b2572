"""Pairs of instances that belong together: by equal keys, or by similarity over several fields."""
