from .claims.declaration import Claim, Statement
from .claims.runner import ClaimsResult, check_claims
from .constructions import construct
from .find import Find
from .hunting.api import hunt
from .sweeping import SweepResult, sweep

__all__ = [
    "Claim",
    "ClaimsResult",
    "Find",
    "Statement",
    "SweepResult",
    "check_claims",
    "construct",
    "hunt",
    "sweep",
]
