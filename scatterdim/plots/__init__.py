"""Pictures, drawn once as a `Scene` and written as PNG, SVG, PDF or TikZ."""
