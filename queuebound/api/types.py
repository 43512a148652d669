"""The value types of the lower packages that the public API shares."""

from regions.inputs import InputError, LimitError
from regions.intervals import Bracket, Estimate
from regions.model.network import Network
from regions.region import Region, Standing

__all__ = ["Bracket", "Estimate", "InputError", "LimitError", "Network", "Region", "Standing"]
