"""A random walk in the orthant whose steps depend only on the face: the set of coordinates that are above 0."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType

import numpy as np

from regions import inputs
from regions.inputs import InputError
from regions.model.network import distinct_names
from solvers.tails.curves import intended

MAX_DIMENSION = 10
MAX_STEPS = 20_000
MAX_STEP_SIZE = 10**6
_SUM_TOLERANCE = 1e-9

Face = tuple[int, ...]
Step = tuple[int, ...]


@dataclass(frozen=True, eq=False, init=False)
class Walk:
    """A random walk in the orthant, for `tails`.

    Args:
        faces: For each face, the probability of each step. A face is a tuple of the coordinates that are above 0,
            counted from 0, so () is the origin. Every face must be there.
        names: Of the coordinates; "1", "2", ... if unset.

    Example:
        >>> queue = qb.Walk({(): {(1,): 0.3, (0,): 0.7}, (0,): {(1,): 0.3, (-1,): 0.7}})
        >>> 0.75 in qb.tails(queue).mean
        True
    """

    faces: Mapping[Face, Mapping[Step, Fraction]]
    names: tuple[str, ...]

    def __init__(self, faces: Mapping[Face, Mapping[Step, float]], *, names: Sequence[str] | None = None) -> None:
        if not (
            isinstance(faces, Mapping) and faces and all(isinstance(law, Mapping) and law for law in faces.values())
        ):
            raise InputError("faces must map each face to its steps, and each step to its probability")
        if names is None:
            first_step = next(iter(next(iter(faces.values()))))
            names = [str(index + 1) for index in range(inputs.as_floats(first_step, "a step").size)]
        vars(self)["names"] = distinct_names(names)
        if not self.names:
            raise InputError("a walk needs at least one coordinate")
        inputs.require_within_limit(len(self.names), MAX_DIMENSION, "the number of coordinates of a walk")
        inputs.require_within_limit(sum(map(len, faces.values())), MAX_STEPS, "the number of steps of a walk")
        checked: dict[Face, Mapping[Step, Fraction]] = {}
        for given, law in faces.items():
            face = self._checked_face(given)
            if face in checked:
                raise InputError(f"{self._describe(face)} is given twice")
            checked[face] = MappingProxyType(self._checked_law(face, law))
        for face in all_faces(len(self.names)):
            if face not in checked:
                raise InputError(f"{self._describe(face)} has no steps; give them for all {2 ** len(self.names)} faces")
        vars(self)["faces"] = MappingProxyType(checked)

    def _describe(self, face: Face) -> str:
        return f"the face with {', '.join(repr(self.names[index]) for index in face)} busy" if face else "the origin"

    def _checked_face(self, face: Collection[int]) -> Face:
        indices = range(len(self.names))
        if not (isinstance(face, tuple | frozenset) and all(index in indices for index in face)):
            raise InputError(f"the face {face!r} must be a tuple of coordinates from 0 to {indices[-1]}")
        return tuple(index for index in indices if index in face)

    def _checked_law(self, face: Face, law: Mapping[Step, float]) -> dict[Step, Fraction]:
        where = self._describe(face)
        chances = inputs.probabilities(list(law.values()), f"the probabilities on {where}")
        if abs(chances.sum() - 1) > _SUM_TOLERANCE:
            raise InputError(
                f"the probabilities on {where} sum to {chances.sum():.12g}, but they must sum to 1; "
                "staying put is a step of zeros, and a third is 1/3"
            )
        checked: dict[Step, Fraction] = {}
        for given, chance in zip(law, chances.tolist(), strict=True):
            if chance:
                step = self._checked_step(face, given, f"a step on {where}")
                checked[step] = checked.get(step, 0) + intended(chance)
        return checked

    def _checked_step(self, face: Face, step: Step, where: str) -> Step:
        moves = np.atleast_1d(inputs.as_floats(step, where))
        if moves.shape != (len(self.names),):
            raise InputError(f"{where} is {step!r}, but it must have a number for each of {', '.join(self.names)}")
        for index, move in enumerate(moves.tolist()):
            least = -1 if index in face else 0
            if not (least <= move <= MAX_STEP_SIZE and move.is_integer()):
                raise InputError(
                    f"{where} moves {self.names[index]!r} by {move:.15g}, but that must be a whole number from {least} "
                    f"to {MAX_STEP_SIZE:,}" + (", or the walk could leave the orthant" if move < least else "")
                )
        return tuple(map(int, moves))


def all_faces(dimension: int) -> Iterable[Face]:
    """The origin first."""
    return (face for size in range(dimension + 1) for face in itertools.combinations(range(dimension), size))
