"""No proof covers devices that give up or back off. Every command that proves takes its network from here."""

from __future__ import annotations

from typing import Unpack

from queuebound.api.model_options import ModelOptions, with_model
from queuebound.result import Caveat
from regions.inputs import InputError
from regions.model.behaviour import BACKOFF, Behaviour
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reading import Reading

PROOFS = Scope("a proof", features=ANY_CHANNEL)


def provable(network: Network, *, chooses_p: bool = False, **model: Unpack[ModelOptions]) -> Network:
    """The network with its `model`, but with devices that never give up, and a `Caveat` if they did.

    Backoff is refused, unless the command `chooses_p` to take its place.
    """
    network = with_model(network, **model)
    parts = [part for part in PROOFS.lacks(network) if part in network.behaviour.features]
    if not parts:
        return network
    if BACKOFF in parts and not chooses_p:
        raise InputError(
            "no proof covers backoff (min_window), and no p stands for it. queuebound delivery, capacity "
            "--min-delivery, check and simulate give estimates, and optimize chooses a p to use in its place"
        )
    devices = "send with a fixed p and never give up" if BACKOFF in parts else "never give up"
    return with_caveat(
        network.replace(behaviour=Behaviour(airtime=network.behaviour.airtime)),
        f"This answer is for devices that {devices}: no proof covers {' or '.join(parts)}. "
        "For your devices, queuebound delivery gives the share of packets that arrives.",
    )


def with_caveat(network: Network, caveat: str) -> Network:
    read = network.reading or Reading("", ())
    return network.replace(reading=Reading(read.summary, (*read.warnings, Caveat(caveat))))


def with_limits(answered: Network, given: Network) -> Network:
    """For a network to be kept: it gets back the retry limits and buffers that `provable` took from `given`."""
    if not given.behaviour.features:
        return answered
    return answered.replace(attempts=given.behaviour.attempts, buffer=given.behaviour.buffer, reading=given.reading)
