"""Algorithm 1 of the paper, and the search over guesses of OPT around it."""
