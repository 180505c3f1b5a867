"""Section 6 as algorithms: tree decompositions, spiders, doubling, planar embeddings and bounds."""
