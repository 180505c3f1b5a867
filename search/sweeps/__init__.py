"""Sweeps: the dimension of each graph in a stream."""
