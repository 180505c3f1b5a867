"""What `scatterdim report` writes."""
