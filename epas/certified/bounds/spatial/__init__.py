"""The Lagrangian bound in continuous space of low dimension."""
