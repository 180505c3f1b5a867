"""The solver that proves its own gap: local search above, and bounds with branching below."""
