from . import oracles
from .certificates.document import Verdict
from .certificates.scattering import Scattering, check_scattering
from .certificates.verify import verify
from .dimension.api import DimensionResult, scatter_dimension
from .errors import InputError
from .formats.load import load
from .oracles.game import GameResult, play_game
from .spaces.base import Space
from .spaces.convert import from_graph, from_matrix, from_points

__all__ = [
    "DimensionResult",
    "GameResult",
    "InputError",
    "Scattering",
    "Space",
    "Verdict",
    "check_scattering",
    "from_graph",
    "from_matrix",
    "from_points",
    "load",
    "oracles",
    "play_game",
    "scatter_dimension",
    "verify",
]
