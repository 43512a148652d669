"""The network and the question that `delivery` and `capacity` with a least share work on, and what they warn of."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from queuebound.api.model_options import ModelOptions, with_model
from queuebound.files.network.summary import ASSUMED_SLOT
from queuebound.result import Caveat
from queuebound.units import counted
from regions import inputs
from regions.inputs import InputError
from regions.model.arrivals import ArrivalLaw, Arrivals, arrival_law
from regions.model.behaviour import BACKOFF, RETRY_LIMIT, Behaviour
from regions.model.network import Network
from regions.model.reading import Reading
from solvers.common.budget import Stop
from solvers.delivery.congestion import share_in_a_jam
from solvers.delivery.one_attempt import packet_lengths
from solvers.delivery.shares import Basis, Question, Shares

DUTY_CYCLE = 0.01


def drawn_law(arrivals: str, batch: int | None, variance: float | None = None) -> ArrivalLaw:
    """A share depends on the whole law, so "any" stands for Poisson arrivals."""
    if variance is not None:
        raise InputError("a variance alone does not say which share arrives; give --batch")
    return arrival_law(Arrivals.POISSON if arrivals == Arrivals.ANY else arrivals, batch)


def row_to_grow(network: Network, grow: str | None) -> int:
    if grow is None and len(network) > 1:
        raise InputError(f"the network has {len(network):,} rows; say which to grow, such as --grow {network.name(0)}")
    return 0 if grow is None else network.index(str(grow))


def posed(
    network: Network, unslotted: bool, law: ArrivalLaw, seed: int, **model: Unpack[ModelOptions]
) -> tuple[Network, Question]:
    question = Question(law, bool(unslotted), inputs.whole_number(seed, "seed"))
    if not unslotted:
        return with_model(network, **model), question
    if network.slot is not None and (airtime := model.get("airtime")) is not None:
        # The slot is then only the rates' unit of time, and is stretched to hold a packet.
        slot = max(network.slot, float(inputs.non_negatives(airtime, "airtime").max()))
        network = network.replace(rates=network.rates * (slot / network.slot), slot=slot, reading=network.reading)
    return _without_slots(with_model(network, **model)), question


def _without_slots(network: Network) -> Network:
    devices = network.behaviour
    if devices.features & {RETRY_LIMIT, BACKOFF}:
        retrying = network.loaded & (True if devices.attempts is None else devices.attempts > 1)
        if retrying.any():
            raise InputError(
                f"--unslotted means one attempt, but row {network.name(int(retrying.argmax()))!r} retries. Without "
                "slots, whether two retries meet again depends on the timing of each, which no formula or simulation "
                "here covers; give --attempts 1 for the first attempt alone, or leave out --unslotted"
            )
    if devices.airtime is not None and network.slot is None:
        raise InputError("the rates are in packets a slot, so an airtime needs the slot's length too; give --slot")
    if (busy := network.rates * packet_lengths(network) * network.loaded).max() > 1:
        raise InputError(f"a device of row {network.name(int(busy.argmax()))!r} would be on air more than all the time")
    read = network.reading or Reading("")
    warnings = [warning for warning in read.warnings if not warning.startswith(ASSUMED_SLOT)]
    if unused := sorted(devices.features - {RETRY_LIMIT}):
        warnings.append(Caveat(f"This leaves out {' and '.join(unused)}: without slots, each packet is sent at once."))
    once = Behaviour(attempts=np.ones(len(network)), airtime=devices.airtime)
    return network.replace(p=None, behaviour=once, reading=dataclasses.replace(read, warnings=tuple(warnings)))


def doubts(given: Network, found: Shares, is_late: bool) -> Iterator[str]:
    yield from _duty_cycles(given, unslotted=found.basis is Basis.UNSLOTTED)
    if given.p is None and found.network.p is not None:
        yield Caveat(
            "This is at the p that optimize chooses. For devices that send each packet once, give --attempts 1, or "
            "--unslotted."
        )
    if given.p_from_windows and found.basis is not Basis.SLOTTED:
        yield Caveat("Each window W stands for p = 2/(W + 1). For devices that send at once, give it as min_window.")
    if (jammed := share_in_a_jam(found)) is not None:
        little = "next to nothing" if jammed < 0.001 else f"only about {100 * jammed:.2g}%"
        yield Caveat(
            "The run started from empty. Were all devices busy at once, as after an outage, they would keep each other "
            f"busy and deliver {little}; a longer run may fall into that state."
        )
    if is_late or found.stopped is Stop.TIME_LIMIT:
        yield "The time ran out short of the precision asked; a larger --time-limit narrows the answer."


def _duty_cycles(network: Network, *, unslotted: bool) -> Iterator[str]:
    if network.slot is None or (network.behaviour.airtime is None and not unslotted):
        return
    duty = network.rates * packet_lengths(network) * (network.counts > 0)
    if over := int((duty > DUTY_CYCLE * (1 + 1e-9)).sum()):
        others = f", and {counted(over - 1, 'other row')} too" if over > 1 else ""
        yield (
            f"Each device of row {network.name(int(duty.argmax()))!r} is on air {100 * duty.max():.3g}% of the time. "
            f"That is over the 1% duty cycle of many licence-free bands{others}."
        )
