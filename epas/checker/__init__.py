"""The checker for clustering certificates. It imports no solver.

It works in floating point with directed rounding, not in exact arithmetic. The proofs that it
accepts are described in docs/certificates/clustering.md. Read the files in this order:

    clustering.py    the entry point, which confirms the cost, the lower bound and the claims
    rounding.py      directed rounding, and all of the error analysis
    norms.py         the norms, with their values and subgradients
    objective.py     reads a certificate's `norm`
    distances.py     distances from below, and each point's nearest center
    instance.py      the cost of a solution, and exact comparisons of two solutions
    context.py       what a rule works on
    proofs.py        finds a proof's rule, and reads untrusted fields
    figures.py       reads and prints costs

Every check loads those. The rest is loaded only by a certificate that needs it:

    rules/           one file for each type of proof
    lagrangian.py    the tree of Lagrangian bounds, for `linear`, `ranked` and `cover`
    boxes.py         the search over boxes, for `spatial`
    tiles.py         the nearby pairs of a point and a center, for `traces` and tiled proofs
    embedding.py     rules out far pairs by coordinates, for tiles, many centers and representatives
    old_formats/     adapts what earlier releases wrote
"""
