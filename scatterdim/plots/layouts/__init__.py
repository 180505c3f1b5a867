"""Where to draw the vertices of a space."""
