"""The checker for clusterings. It works in floats rounded outward, and imports no solver."""
