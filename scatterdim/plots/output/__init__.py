"""From a scene to a sheet of marks in points, and from there to each format."""
