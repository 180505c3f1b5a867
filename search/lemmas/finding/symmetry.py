"""Recognise a case that is like an earlier one, so that it is proved only once.

Problem: given the facts that an earlier refutation used, find a renaming of the unknowns that turns
each of them into a fact that is known now. Only those facts need be symmetric, not the whole lemma
(Krishnamurthy's local symmetry, from "Short proofs for tricky formulas").

Method: backtracking over the unknowns, with forward checking. An unknown can only become one that
plays the same roles in known facts of the same shape. The first attempt asks that two distances
share a point exactly if their images do, as under a permutation of the points.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from search.lemmas.checking.checker import meaning
from search.lemmas.checking.facts import Fact, Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import Distance

# An attempt may try this many images for each unknown, on average, before it is given up.
TRIES_PER_UNKNOWN = 8

Renaming: TypeAlias = dict[str, str]


class _Pattern(NamedTuple):
    """What a renaming keeps of a fact: a number for its shape, and one for each unknown's role in it."""

    shape: int
    roles: dict[str, int]


class Match(NamedTuple):
    """A renaming, with the known fact that each earlier one becomes."""

    renaming: Renaming
    facts: list[Fact]


class Symmetries:
    """The patterns of one problem's facts."""

    def __init__(self, problem: LemmaProblem) -> None:
        self._problem = problem
        self._patterns: dict[Fact, _Pattern] = {}
        self._numbers: dict[Hashable, int] = {}
        self.points_of = {
            name: frozenset((term.first, term.second))
            for name, term in problem.unknowns.items()
            if isinstance(term, Distance)
        }

    def pattern(self, fact: Fact) -> _Pattern:
        if fact not in self._patterns:
            self._patterns[fact] = self._new_pattern(fact)
        return self._patterns[fact]

    def renamed_base(self, base: Polynomial, renaming: Renaming) -> Polynomial | None:
        """Return a base whose square is that of this one after the renaming, or None.

        In a vector, each point becomes the one that the images of its distances have in common.
        """
        values = {old: Polynomial.variable(new) for old, new in renaming.items()}
        points = base.variables.intersection(self._problem.lemma.points)
        moved = {}
        for point in points:
            own = (
                name for name, ends in self.points_of.items() if point in ends and ends <= points
            )
            images = [self.points_of.get(renaming.get(name, name), frozenset()) for name in own]
            moved[point] = Polynomial.variable(min(frozenset.intersection(*images), default=point))
        image = base.at(values | moved)
        if not image.variables.isdisjoint(self._problem.lemma.combinations):
            return None
        wanted = self._problem.square("", base).polynomial.at(values)
        return image if self._problem.square("", image).polynomial == wanted else None

    def _new_pattern(self, fact: Fact) -> _Pattern:
        label: str | bool = type(fact).__name__
        if isinstance(fact, Inequality):
            label = fact.strict
            parts = list(self._patterns_of_terms(fact.polynomial))
        else:
            parts = list(map(self.pattern, fact.parts))
        shape = self._number((label, *sorted(part.shape for part in parts)))
        places = defaultdict(list)
        for part in parts:
            for name, role in part.roles.items():
                places[name].append(role)
        roles = {name: self._number((shape, *sorted(own))) for name, own in places.items()}
        return _Pattern(shape, roles)

    def _patterns_of_terms(self, polynomial: Polynomial) -> Iterator[_Pattern]:
        parameters = self._problem.parameters
        for monomial, coefficient in polynomial.terms.items():
            fixed = tuple(power for power in monomial if power[0] in parameters)
            unknowns = {name: exponent for name, exponent in monomial if name not in parameters}
            shape = self._number(("term", coefficient, fixed, *sorted(unknowns.values())))
            roles = {name: self._number(("power", shape, n)) for name, n in unknowns.items()}
            yield _Pattern(shape, roles)

    def _number(self, description: Hashable) -> int:
        return self._numbers.setdefault(description, len(self._numbers))


class Matcher:
    """Matches earlier facts with the facts that are known in one case. The `new` ones are its own."""

    def __init__(self, symmetries: Symmetries, known: Iterable[Fact], new: Iterable[Fact]) -> None:
        self._pattern = symmetries.pattern
        self._points_of = symmetries.points_of
        self._new = set(new)
        self._with_shape: dict[int, list[Fact]] = defaultdict(list)
        self._with_role: dict[tuple[int, str], set[Fact]] = defaultdict(set)
        self._playing: dict[int, set[str]] = defaultdict(set)
        for fact in known:
            shape, roles = self._pattern(fact)
            self._with_shape[shape].append(fact)
            for name, role in roles.items():
                self._with_role[role, name].add(fact)
                self._playing[role].add(name)
        self._tries_left = 0

    def match(self, earlier: Sequence[Fact], own: Fact) -> Match | None:
        """Match the earlier facts. One of them, `own`, must become a new one."""
        if any(self._pattern(fact).shape not in self._with_shape for fact in earlier):
            return None
        occurrences: dict[str, list[Fact]] = defaultdict(list)
        for fact in earlier:
            for name in self._pattern(fact).roles:
                occurrences[name].append(fact)
        order = self._connected_order([own, *earlier])
        for keeps_points in (True, False):
            self._tries_left = TRIES_PER_UNKNOWN * len(order)
            for renaming in self._extensions({}, order, occurrences, own, keeps_points):
                if images := self._images(earlier, renaming):
                    return Match({old: new for old, new in renaming.items() if old != new}, images)
        return None

    def _connected_order(self, facts: Sequence[Fact]) -> list[str]:
        """Order the unknowns, always taking next the fact that is tied most to those so far."""
        order: dict[str, None] = {}
        left = [self._pattern(fact).roles.keys() for fact in facts]
        while left:
            names = min(left, key=lambda names: self._looseness(names, order)) if order else left[0]
            order |= dict.fromkeys(names)
            left = [names for names in left if not names <= order.keys()]
        return list(order)

    @staticmethod
    def _looseness(names: Iterable[str], ordered: dict[str, None]) -> tuple[bool, int]:
        is_ordered = [name in ordered for name in names]
        return not any(is_ordered), is_ordered.count(False)

    def _extensions(
        self,
        renaming: Renaming,
        order: list[str],
        occurrences: dict[str, list[Fact]],
        own: Fact,
        keeps_points: bool,
    ) -> Iterator[Renaming]:
        """Yield the ways to rename the remaining unknowns, for as long as tries are left."""
        if len(renaming) == len(order):
            yield renaming
            return
        name = order[len(renaming)]
        options = [self._options(name, fact, renaming, fact is own) for fact in occurrences[name]]
        images = set.intersection(*options).difference(renaming.values())
        for image in sorted(images, key=lambda image: (image != name, image)):
            if keeps_points and not self._keeps_points(name, image, renaming):
                continue
            self._tries_left -= 1
            if self._tries_left < 0:
                return
            extended = renaming | {name: image}
            yield from self._extensions(extended, order, occurrences, own, keeps_points)

    def _candidates(self, fact: Fact, renaming: Renaming) -> Iterable[Fact]:
        """Return the known facts that this one may become, given the renaming so far."""
        shape, roles = self._pattern(fact)
        sets = [self._with_role[roles[name], renaming[name]] for name in roles if name in renaming]
        return set.intersection(*sets) if sets else self._with_shape[shape]

    def _options(self, name: str, fact: Fact, renaming: Renaming, must_be_new: bool) -> set[str]:
        """Return the unknowns that have the same role as this one, in a fact that this one may become."""
        roles = self._pattern(fact).roles
        role = roles[name]
        if not must_be_new and renaming.keys().isdisjoint(roles):
            return self._playing[role]
        return {
            image
            for other in self._candidates(fact, renaming)
            if other in self._new or not must_be_new
            for image, its_role in self._pattern(other).roles.items()
            if its_role == role
        }

    def _keeps_points(self, name: str, image: str, renaming: Renaming) -> bool:
        points_of = self._points_of
        if name not in points_of or image not in points_of:
            return (name in points_of) == (image in points_of)
        return all(
            points_of[name].isdisjoint(points_of[old])
            == points_of[image].isdisjoint(points_of[new])
            for old, new in renaming.items()
            if old in points_of
        )

    def _images(self, earlier: Sequence[Fact], renaming: Renaming) -> list[Fact] | None:
        """Return the known fact that each earlier one becomes. Roles alone do not always settle that."""
        values = {old: Polynomial.variable(new) for old, new in renaming.items()}
        images = []
        for fact in earlier:
            wanted = meaning(fact, values)
            same = (
                other for other in self._candidates(fact, renaming) if meaning(other, {}) == wanted
            )
            image = min(same, key=lambda other: other.name, default=None)
            if image is None:
                return None
            images.append(image)
        return images
