"""Proposes a federated schema: metadata matches, linksets, instance matches and instance links."""
