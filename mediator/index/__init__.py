"""What is harvested from the endpoints: catalog, text, entities and computed links."""
