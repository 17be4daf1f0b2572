"""The federated schema and the settings around it. Nothing here touches the network."""
