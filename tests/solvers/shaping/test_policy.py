"""The results of Bergquist, Gelenbe and Sigman as properties, on a clock of whole seconds."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.shaping import policy, recommend
from solvers.shaping.quantiles import quantiles
from solvers.shaping.traffic import Workload, to_ticks

FINE = 10**9


@st.composite
def traffics(draw, shapers=1, tick=1):
    """With batches and ties, which small whole numbers make common."""
    rows = draw(st.lists(st.tuples(st.integers(0, 12), st.integers(2, 9), st.integers(0, shapers - 1)), min_size=5))
    gaps, service, senders = np.array(rows).T
    used, codes = np.unique(senders, return_inverse=True)
    return Workload((np.cumsum(gaps) - gaps[0]) * tick, service * tick, codes, used.size, 0)


def changes(data, traffic, least, most):
    size = traffic.arrivals.size
    return np.array(data.draw(st.lists(st.integers(least, most), min_size=size, max_size=size)))


def waits(traffic, spacing):
    """W, V and L."""
    releases = policy.release_times(traffic, spacing)
    return releases - traffic.arrivals, policy.serve(traffic, releases).waits, policy.serve_unshaped(traffic).waits


def tick_by_tick(traffic, spacing):
    """Release times, start times and the peak buffer, by watching the system at every tick."""
    held, waiting, releases, starts, open_at = list(range(len(spacing))), [], {}, {}, {}
    now = free_at = peak = 0
    while held or waiting:
        for n in held.copy():
            if traffic.arrivals[n] <= now >= open_at.get(traffic.shapers[n], 0):
                held.remove(n)
                waiting.append(n)
                releases[n], open_at[traffic.shapers[n]] = now, now + spacing[n]
        if waiting and now >= free_at:
            starts[waiting[0]] = now
            free_at = now + traffic.service[waiting.pop(0)]
        peak, now = max(peak, len(waiting)), now + 1
    return [releases[n] for n in sorted(releases)], [starts[n] for n in sorted(starts)], peak


@given(traffics(shapers=3) | traffics(), st.data())
def test_matches_a_tick_by_tick_simulation(traffic, data):
    spacing = changes(data, traffic, 1, 12)
    releases = policy.release_times(traffic, spacing)
    served = policy.serve(traffic, releases)
    assert (list(releases), list(releases + served.waits), served.peak_buffer) == tick_by_tick(traffic, spacing)


@given(traffics(), st.data())
def test_proposition_3_1_the_source_wait_obeys_lindleys_recursion(traffic, data):
    spacing = changes(data, traffic, 1, 12)
    source, server, unshaped = waits(traffic, spacing)
    assert source[0] == 0
    assert (source[1:] == np.maximum(source[:-1] + spacing[:-1] - np.diff(traffic.arrivals), 0)).all()
    assert (source + server >= unshaped).all()


@given(traffics(), st.data())
def test_proposition_3_2_a_spacing_up_to_the_service_time_adds_no_delay(traffic, data):
    source, server, unshaped = waits(traffic, np.maximum(traffic.service - changes(data, traffic, 0, 3), 1))
    assert (source + server == unshaped).all()


@given(traffics())
def test_proposition_3_2_b_spacing_equal_to_the_service_time_moves_all_delay_to_the_source(traffic):
    source, server, unshaped = waits(traffic, traffic.service)
    assert (source == unshaped).all()
    assert not server.any()


@given(traffics(), st.data())
def test_proposition_3_2_c_shorter_spacing_shares_the_delay(traffic, data):
    source, server, unshaped = waits(traffic, np.maximum(traffic.service - changes(data, traffic, 1, 3), 1))
    assert (source + server == unshaped).all()
    assert (server[source > 0] > 0).all()


@given(traffics(), st.data())
def test_proposition_3_2_d_longer_spacing_empties_the_server_and_costs_delay(traffic, data):
    source, server, unshaped = waits(traffic, traffic.service + changes(data, traffic, 1, 3))
    assert not server.any()
    assert (source >= unshaped + (unshaped > 0)).all()


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 15)), min_size=1, max_size=8))
def test_corollary_3_1_shaping_keeps_the_rate_unless_the_spacing_exceeds_the_gap(period):
    gaps, spacing = np.tile(np.array(period).T, 2000)
    arrivals = np.cumsum(gaps) - gaps[0]
    releases = policy.release_times(Workload(arrivals, spacing, np.zeros_like(gaps), 1, 0), spacing)
    assert releases[-1] / releases.size == pytest.approx(max(gaps.mean(), spacing.mean()), abs=0.03)


@given(traffics(shapers=3, tick=FINE) | traffics(tick=FINE), st.booleans())
def test_the_free_spacing_is_the_least_ratio_over_all_pairs(traffic, relative):
    base = traffic.service if relative else np.broadcast_to(np.int64(FINE), traffic.service.size)
    unshaped = policy.serve_unshaped(traffic)
    expected = min(
        Fraction(int(traffic.arrivals[n] + unshaped.waits[n] - traffic.arrivals[i]), int(base[i:n][own[i:n]].sum()))
        for n in range(base.size)
        for own in [traffic.shapers == traffic.shapers[n]]
        for i in np.flatnonzero(own[:n])
    )
    found = recommend.largest_free_scale(traffic, unshaped, base)
    assert expected * (1 - 1e-5) <= found <= expected * (1 + 1e-9)
    if traffic.shaper_count == 1:
        for scale, free in [(found, True), (found * 1.0001, False)]:
            source, server, before = waits(traffic, recommend.scaled(base, scale))
            assert (source + server == before).all() == free


@given(traffics(shapers=3, tick=FINE) | traffics(tick=FINE), st.booleans(), st.integers(0, 3))
def test_the_spacing_for_a_buffer_fits_and_a_shorter_one_does_not(traffic, relative, size):
    def peak(scale):
        return policy.serve(traffic, policy.release_times(traffic, recommend.scaled(base, scale))).peak_buffer

    base, unshaped = (
        traffic.service if relative else to_ticks(np.ones(1), FINE, len(traffic.service)),
        policy.serve_unshaped(traffic),
    )
    found = recommend.least_scale_for_buffer(traffic, unshaped, base, size)
    assert (found == 0) == (unshaped.peak_buffer <= size)
    assert found is not None or traffic.shaper_count > 1
    if found:
        assert peak(found) <= size
    if found and found > 1e-3 and relative and traffic.shaper_count == 1:
        assert min(peak(found * share) for share in (0.2, 0.5, 0.9, 0.9999)) > size


@given(st.integers(1, 150_000), st.sampled_from([1, 5, 10**6, 2**61]), st.floats(0, 1))
def test_quantiles_match_a_sort(size, top, zeros):
    rng = np.random.default_rng(size)
    ticks = rng.integers(top, size=size) * (rng.random(size) > zeros)
    expected = [np.sort(ticks)[math.ceil(Fraction(size * percent, 100)) - 1] for percent in (50, 99, 100)]
    assert list(quantiles(ticks, (50, 99, 100))) == expected
