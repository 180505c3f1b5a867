"""Why a search ended."""

from enum import StrEnum


class Word(StrEnum):
    """One of a fixed set of words. It compares, prints and is quoted as the plain string."""

    def __repr__(self) -> str:
        return repr(self.value)


class Stop(Word):
    """The `stop` of a result."""

    COMPLETE = "complete"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    # The input is beyond the method that would settle it.
    TOO_LARGE = "too_large"
    # Only a heuristic was asked for.
    HEURISTIC = "heuristic"

    # Clustering.
    OPTIMAL = "optimal"
    CERTIFIED = "certified"
    PRECISION = "precision"
    NO_STRONGER_BOUND = "no_stronger_bound"
    MEMORY = "memory"
    RESTARTS = "restarts"
    SUCCESS = "success"

    # Hunts.
    BEATEN = "beaten"
    REFUTED = "refuted"
    MODEL_EXHAUSTED = "model_exhausted"
    # A construction involves no search.
    NO_SEARCH = ""

    @property
    def in_words(self) -> str:
        return self.replace("_", " ")
