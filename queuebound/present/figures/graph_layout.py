"""Where to draw the nodes of a graph that has no positions of its own."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path

from regions.inputs import Floats

_PIVOTS = 24
_RELAXED_UP_TO = 400
_RELAXED_COMPONENTS = 30
_RELAXATION_STEPS = 150


def layout(matrix: sparse.csr_array) -> Floats:
    """Links are about 1 long. Components are set in rows, the largest first."""
    _, labels = connected_components(matrix, directed=False)
    order = np.argsort(labels, kind="stable")
    grouped, ends = matrix[order][:, order], np.cumsum(np.bincount(labels))
    spans = sorted(zip([0, *ends[:-1]], ends, strict=True), key=lambda span: span[0] - span[1])
    shapes = []
    for rank, (start, end) in enumerate(spans):
        if end - start <= 2:
            shapes.append(np.eye(end - start, 2, -1))
        else:
            points = _embed(grouped[start:end, start:end], relax=rank < _RELAXED_COMPONENTS)
            shapes.append(points - points.min(axis=0))
    boxes = np.array([shape.max(axis=0) + 1.5 for shape in shapes])
    row_width = max(boxes[:, 0].max(), 1.3 * np.sqrt(boxes.prod(axis=1).sum()))

    positions, left, top, row_height = np.empty((len(order), 2)), 0.0, 0.0, 0.0
    for (start, end), shape, (width, height) in zip(spans, shapes, boxes, strict=True):
        if left + width > row_width:
            left, top, row_height = 0.0, top + row_height, 0.0
        positions[order[start:end]] = (shape + np.array([left, top])) * [1, -1]
        left, row_height = left + width, max(row_height, height)
    return positions


def _embed(component: sparse.csr_array, *, relax: bool) -> Floats:
    """Classical scaling of the hop counts to a few far-apart nodes; a small component is then relaxed."""
    size = component.shape[0]
    hops, nearest = [], np.full(size, np.inf)
    for _ in range(min(size, _PIVOTS)):
        hops.append(shortest_path(component, directed=False, unweighted=True, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.square(hops).T
    squares -= squares.mean(axis=0)
    axes, lengths, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = axes[:, :2] * np.sqrt(lengths[:2])
    points *= np.max(hops) / np.ptp(points[:, 0])
    points += np.random.default_rng(0).normal(scale=0.05, size=points.shape)
    return _relaxed(points, component) if relax and size <= _RELAXED_UP_TO else points


def _relaxed(points: Floats, component: sparse.csr_array) -> Floats:
    """Each node moves to the weighted mean of where the others would put it (stress majorisation)."""
    hops = shortest_path(component, directed=False, unweighted=True)
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    place = points @ [1, 1j]
    for _ in range(_RELAXATION_STEPS):
        apart = place[:, None] - place
        wanted = place + hops * apart / np.maximum(np.abs(apart), 1e-9)
        place = (place + (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 2
    return np.column_stack([place.real, place.imag])
