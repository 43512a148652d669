"""A LoRaWAN packet's time on air, and the columns that give it."""

from __future__ import annotations

import numpy as np

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.network.model_roles import numbers, rewritten, unit_scale, whole
from regions.inputs import Floats

BANDWIDTH = 125e3
CODED_BITS = 5
OVERHEAD_BYTES = 13
MAX_FRAME_BYTES = 255


def time_on_air(
    spreading_factor: Floats, frame_bytes: Floats, bandwidth: Floats | float, coded_bits: Floats | float
) -> Floats:
    """In seconds, by Semtech's formula for an uplink: 8 preamble symbols, an explicit header and a CRC.

    `bandwidth` is in Hz, and the coding rate is 4/`coded_bits`.
    """
    symbol = 2.0**spreading_factor / bandwidth
    bits_a_symbol = spreading_factor - 2 * (symbol > 0.016)  # The low data rate optimisation.
    blocks = np.ceil((8 * frame_bytes - 4 * spreading_factor + 44) / (4 * bits_a_symbol))
    return np.round((12.25 + 8 + np.maximum(blocks, 0) * coded_bits) * symbol, 9)


def spreading_factors(column: Column, slot: float | None) -> Floats:
    values = numbers(
        rewritten(column, "^sf ?|[ /]?bw ?125( ?khz)?$"), unit_scale("a spreading factor such as 7 or SF7", "7-12")
    )
    return whole(column, values, 7, 12, "a spreading factor from 7 to 12")


def byte_counts(column: Column, slot: float | None) -> Floats:
    values = numbers(column, unit_scale("a number of bytes", "b byte bytes octets"))
    return whole(column, values, 0, MAX_FRAME_BYTES, f"a whole number of bytes from 0 to {MAX_FRAME_BYTES}")


def bandwidths(column: Column, slot: float | None) -> Floats:
    values = numbers(
        rewritten(column, "^bw ?"), unit_scale("a bandwidth such as 125kHz", "hz", khz=1e3, k=1e3, mhz=1e6)
    )
    values = np.where(values < 2000, values * 1e3, values)  # No LoRa signal is so narrow, so these are kHz.
    column.require(~((values < 7800) | (values > 1625e3)), "a bandwidth from 7.8 to 1625 kHz")
    return values


def coded_bits(column: Column, slot: float | None) -> Floats:
    """From the rate 4/5, from its 5, or from the 1 by which Semtech numbers it."""
    values = numbers(rewritten(column, "^cr[ _]?"), units.number_scale)
    with np.errstate(divide="ignore"):
        bits = np.where(values < 1, np.round(4 / values, 1), np.where(values <= 4, values + 4, values))
    column.require(np.isnan(bits) | np.isin(bits, (5, 6, 7, 8)), "a coding rate from 4/5 to 4/8")
    return bits


MODULATION = ("bandwidth", bandwidths, BANDWIDTH), ("coding_rate", coded_bits, CODED_BITS)
"""Each column's name, its reader, and the value where it says nothing."""
