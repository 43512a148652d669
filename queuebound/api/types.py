"""The value types of the lower packages that the public API shares."""

from regions.geometry.region import Region, Standing
from regions.inputs import InputError, LimitError, SolverError
from regions.intervals import Bracket, Estimate
from regions.model.behaviour import Behaviour
from regions.model.channel import Channel
from regions.model.network import Network
from regions.verdict import Verdict

__all__ = [
    "Behaviour",
    "Bracket",
    "Channel",
    "Estimate",
    "InputError",
    "LimitError",
    "Network",
    "Region",
    "SolverError",
    "Standing",
    "Verdict",
]
