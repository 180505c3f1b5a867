"""The trusted part of `prove`: the language of lemmas, its meaning, and the checker.

In the order in which a certificate passes through them:

- `parser` reads the lemma's text into the trees of `syntax`, with `formulas` and their `grammar`;
- `facts` turns the trees and the `axioms` into inequalities between `polynomials`;
- `proofs` reads a proof, and `values` a counterexample;
- `checker` applies the rules. Start reading there.
"""
