"""The search for proofs, counterexamples and best constants. Start with `settling.py`.

None of it is trusted: the checker confirms whatever it finds.
"""
