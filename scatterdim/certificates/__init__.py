"""Certificates and their checkers. Nothing here imports a solver."""
