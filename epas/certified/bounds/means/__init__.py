"""The semidefinite bound on continuous k-means."""
