"""The index in an OpenSearch cluster, which any number of mediators share."""
