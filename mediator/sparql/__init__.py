"""SPARQL terms, algebra, syntax and result formats. No I/O."""
