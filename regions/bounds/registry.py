"""Every named bound, roughly from the smallest region to the largest."""

from regions.bounds.base import Bound
from regions.bounds.closure import Closure
from regions.bounds.jensen import Jensen
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.luo_ephremides import LuoEphremides
from regions.bounds.mean_field import MeanField
from regions.bounds.outer import Outer
from regions.bounds.rao_ephremides import RaoEphremides
from regions.model.gate import Scope

REGIONS = Scope("the region of a named bound")

_ALL: tuple[type[Bound], ...] = (RaoEphremides, KompalliMazumdar, LuoEphremides, MeanField, Jensen, Outer, Closure)
BOUNDS = {bound.name: bound for bound in _ALL}
