"""A named bound for rows on fixed channels: the product of its regions for each channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import permutations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.geometry.polytope import Polytope, PolytopeUnion
from regions.geometry.product import Product
from regions.geometry.region import Region, whole_order
from regions.inputs import Floats, Ints


class OnFixedChannels(Product):
    def __init__(self, factors: Sequence[Region], groups: Sequence[Ints], definition: dict[str, Any]) -> None:
        Product.__init__(self, factors, groups)
        self._definition = definition

    def definition(self) -> dict[str, Any]:
        return self._definition


class PieceOnFixedChannels(OnFixedChannels, Polytope):  # type: ignore[misc]
    factors: tuple[Polytope, ...]

    @cached_property
    def rows(self) -> Floats:  # type: ignore[override]
        rows = np.zeros((self.dimension, self.dimension))
        for factor, group in zip(self.factors, self.groups, strict=True):
            rows[np.ix_(group, group)] = factor.rows
        return rows


class UnionOnFixedChannels(OnFixedChannels, PolytopeUnion):
    """An order matters only among the rows of one channel."""

    factors: tuple[KompalliMazumdar, ...]

    def piece(self, order: Sequence[int]) -> PieceOnFixedChannels:
        queues = whole_order(order, self.dimension)
        position = np.argsort(queues)
        pieces = [factor.piece(np.argsort(position[group]).tolist()) for factor, group in self._pairs()]
        return PieceOnFixedChannels(pieces, self.groups, self.definition() | {"order": queues})

    def pieces(self) -> Iterator[PieceOnFixedChannels]:
        return (self.piece(sum(orders, ())) for orders in product(*(permutations(g.tolist()) for g in self.groups)))

    def best_order(self, rates: ArrayLike) -> tuple[int, ...]:
        point = self._checked(rates)
        return tuple(int(group[row]) for factor, group in self._pairs() for row in factor.best_order(point[..., group]))

    def proving_order(self, rates: ArrayLike) -> tuple[int, ...] | None:
        return self.best_order(rates) if self.contains(rates) else None

    def _pairs(self) -> Iterator[tuple[KompalliMazumdar, Ints]]:
        return zip(self.factors, self.groups, strict=True)
