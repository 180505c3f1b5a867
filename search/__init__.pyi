from .constructions import construct
from .find import Find
from .hunting.api import hunt
from .sweeping import SweepResult, sweep

__all__ = ["Find", "SweepResult", "construct", "hunt", "sweep"]
