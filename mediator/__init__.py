"""One search box and one SPARQL endpoint over many RDF endpoints."""
