"""A federation of three real datasets, generated from the packages of the `demo` extra."""
