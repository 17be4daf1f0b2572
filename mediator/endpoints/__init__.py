"""The members of a federation, remote and embedded, behind one interface."""
