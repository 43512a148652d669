"""The multi-band network of Popineau and Shneer's section 4.2.

At each location i there is a queue for each class C, a set of bands. It gets the share p_C of the location's arrivals,
its jobs have the mean length L_C, and it is served at

    |C| x_iC / (L_C (N_0 + Σ_kU a_ik |C∩U| x_kU)).

So it is one more graph, with A = a ⊗ (L_C |C∩U| / |C|). Classes need not be alike, nor the locations.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from scipy import sparse

from regions import inputs
from regions.inputs import Floats, InputError
from solvers.interference.graph import MAX_LINKS, MAX_NODES, Graph, canonical, checked_shares

MAX_CLASSES = 4095


@dataclass(frozen=True)
class BandClasses:
    names: tuple[str, ...]
    bands: tuple[frozenset[str], ...]
    shares: Floats
    lengths: Floats

    @classmethod
    def of(cls, classes: Mapping[Any, Any]) -> BandClasses:
        """From {"1+2": (p, L)}. A key may also be a tuple of bands, and a value p alone, for the length 1."""
        if not isinstance(classes, Mapping) or not classes:
            raise InputError(
                f"bands is {classes!r}, but it must map classes to (share, length), as {{'1+2': (0.5, 1)}}"
            )
        inputs.require_within_limit(len(classes), MAX_CLASSES, "the number of classes in bands")
        names: dict[frozenset[str], str] = {}
        pairs = []
        for key, value in classes.items():
            parts = sorted(map(str, key)) if isinstance(key, Iterable) and not isinstance(key, str) else [str(key)]
            members = [band.strip() for band in "+".join(parts).split("+")]
            if not all(members) or len(set(members)) < len(members) or frozenset(members) in names:
                raise InputError(f"bands: the class {key!r} must be a set of bands, such as 1+2, and be given once")
            names[frozenset(members)] = "+".join(members)
            numbers = inputs.non_negatives(value, f"bands, class {key!r}").tolist()
            if len(numbers) > 2 or 0 in numbers[1:]:
                raise InputError(f"bands: the class {key!r} has {value!r}, but it needs a share and a length above 0")
            pairs.append([*numbers, 1.0][:2])
        shares, lengths = (checked_shares(column, "bands") for column in zip(*pairs, strict=True))
        return cls(tuple(names.values()), tuple(names), shares, lengths)

    @property
    def noise_weights(self) -> Floats:
        """L_C / |C|, the factor on N_0 once the rate is written as x_i / (noise + Σ_j A_ij x_j)."""
        return self.lengths / [len(bands) for bands in self.bands]

    def at(self, locations: Graph) -> Graph:
        """The graph of all queues, location by location."""
        count = len(self.names)
        overlaps = sparse.csr_array([[len(one & other) for other in self.bands] for one in self.bands])
        inputs.require_within_limit(locations.size * count, MAX_NODES, "the number of queues")
        inputs.require_within_limit(locations.matrix.nnz * overlaps.nnz, MAX_LINKS, "the number of links")
        matrix = canonical(sparse.kron(locations.matrix, sparse.diags_array(self.noise_weights) @ overlaps))
        checked_shares(matrix.diagonal(), "each queue's own weight times its length")
        names = tuple(f"{location}:{name}" for location in locations.names for name in self.names)
        return Graph(names, matrix, locations.directed, repeated=locations.repeated)
