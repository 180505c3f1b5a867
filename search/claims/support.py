"""What supports each of the paper's statements: lemma files, written proof, and other statements."""

from typing import NamedTuple


class Support(NamedTuple):
    """The fields of these names in a `PaperClaim`.

    `lemmas` has the names of files in `lemmas/` without their ending, and `rests_on` has ids of
    claims. In both, the names are separated by spaces.
    """

    lemmas: str = ""
    prose: str = ""
    rests_on: str = ""


_PACKING = "6.1-apart 6.1-close"
_EMBEDDING = "6.9-ball 6.9-host"

SUPPORT = {
    "1.1": Support(rests_on="1.3 1.4 1.6 1.7 1.8 4.3"),
    "1.2": Support(rests_on="1.1"),
    "1.3": Support("1.3-cover", "Halving the unit ball, and counting.", "6.1"),
    "1.4": Support(rests_on="6.3 6.4"),
    "1.5": Support(_EMBEDDING, "The class must also be closed under taking balls.", "1.4 6.9"),
    "1.6": Support(
        "1.6-portal", "The separators of our embedding, whose width depends on n.", "6.11"
    ),
    "1.7": Support(
        "1.7-convex 1.7-move 1.7-rise", "The limit of t, and adding up the rises.", "6.12 6.13"
    ),
    "1.8": Support(rests_on="5.1 5.2 5.3"),
    "4.4": Support("4.4-oracle 4.4-refutation", "Counting the rounded radii."),
    "5.2": Support(
        "5.2-interval 5.2-rounded",
        "Counting the radii, and the place of the seed request.",
        "4.4 5.6",
    ),
    "5.3": Support(
        "5.5-apart 5.3-witness",
        "The product of the probabilities. Its metric step is that the first state is consistent, "
        "as marked points have different optimal centers.",
        "5.2 5.4 5.5 5.8 5.10",
    ),
    "5.4": Support(
        "5.4-ball 5.4-four-points", "The step through the norm, and more than four points."
    ),
    "5.5": Support(
        "5.5-apart 5.5-reach 5.5-count 5.5-four-points", "The pigeonhole for any k and n.", "5.4"
    ),
    "5.6": Support("5.6-ratio", "Reading the assumptions off lines 10, 13 and 14.", "5.5"),
    "5.10": Support("5.10-ball", "The averaging over points and clusters.", "3.4"),
    "6.1": Support(_PACKING, "Nothing."),
    "6.2": Support("6.1-apart", "Counting.", "6.1"),
    "6.3": Support(prose="The proof for larger graphs."),
    "6.4": Support(rests_on="6.5"),
    "6.5": Support(
        "6.5-outside", "The disjoint paths, and the pigeonhole over buckets.", "6.6 6.8"
    ),
    "6.6": Support("6.6-node", "The depth of the tree, and counting its nodes.", "6.1"),
    "6.7": Support("6.7-bucket", "Nothing."),
    "6.8": Support("6.8-path", "That deleting vertices shortens no path.", "6.7"),
    "6.9": Support(_EMBEDDING, "That the ball is in the class."),
    "6.11": Support(rests_on="1.4 6.9 6.10"),
    "6.13": Support(
        "6.15-implies 6.17-large",
        "As for 6.16 and 6.17. Our explicit bound is for the power center.",
        "6.16 6.17",
    ),
    "6.15": Support("6.15-implies", "Nothing."),
    "6.16": Support("6.15-implies", "That the smallest request is passed on.", "6.15"),
    "6.17": Support("6.17-large", "Counting the phases, and the triples in each.", "6.15"),
    "tree-bound": Support("tree-diameter", "Adding up the steps."),
    "mean-width": Support("mean-width", "The mean over all directions, and adding up the steps."),
}
