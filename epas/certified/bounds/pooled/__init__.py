"""The Lagrangian bound among finitely many centers, with no table of all distances."""
