"""The answer of `compare` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.compare import CompareResult, Directions
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from queuebound.present.words.proved import assumptions, how_to_tighten
from regions.model.arrivals import Arrivals

# Without a jam, the mean field is at most a few percent too high.
_FAR_ABOVE = 1.25


def summary(result: CompareResult) -> Iterator[Block]:
    yield wording.qualified(f"The true headroom is {result.bracket}. Above 1 means inside.", result.p_from_windows)
    rows = [[name, wording.number(value), result.standing[name]] for name, value in result.headroom.items()]
    if result.arrivals is not Arrivals.ANY:
        rows.append(["tightened", str(result.bracket), "proved bracket"])
    if result.simulated is not None:
        rows.append(["simulation", str(result.simulated), "estimate, with a 95% interval"])
    yield Listing(["bound", "headroom", "standing"], rows)
    if result.headroom["mean-field"] > _FAR_ABOVE * result.bracket.upper:
        yield "The mean field is too high here: it follows only the top rank, and the network jams at a lower load."
    yield " ".join(
        [
            *assumptions(result),
            *how_to_tighten(result, result.bracket),
            "The closure is with p retuned." if "closure" in result.headroom else "No other bound covers this channel.",
            model_line(result._certificates[0].network),
        ]
    )
    if result.directions is None:
        yield "--directions 10000 compares the whole regions, and --simulate adds an estimate of the true headroom."
    else:
        yield from _about(result.directions)


def _about(directions: Directions) -> Iterator[Block]:
    reference = "inner" if "inner" in directions.volume_ratio else "Kompalli–Mazumdar"
    yield f"Estimates from {directions.count:,} random directions, relative to the {reference} region:"
    rows = [
        [name, str(ratio), f"{directions.median_ratio[name]:.4g}"] for name, ratio in directions.volume_ratio.items()
    ]
    yield Listing(["bound", "volume (95% interval)", "median headroom"], rows)
    place = {name: index for index, name in enumerate(directions.volume_ratio)}
    shown = [win for win in directions.wins if place[win.winner] <= place[win.loser] + 1]
    yield "Where a bound beats the one before it or any after it. --json has every pair, in full precision."
    yield Listing(
        ["larger", "smaller", "directions", "by up to", "rates inside only the larger"],
        [
            [win.winner, win.loser, f"{win.share:.1%}", f"{win.ratio - 1:.2%}", ",".join(f"{x:.5g}" for x in win.rates)]
            for win in shown
        ],
    )
