import _thread
import dataclasses
import random
import signal
from itertools import islice

import numpy as np
import pytest

from regions.model.arrivals import Bernoulli, Poisson, arrival_law
from regions.model.network import Network
from solvers.checker.ledger import End, Ledger
from solvers.checker.potential import Reward
from solvers.checker.split import open_ledger
from solvers.common.budget import Budget, Stop
from solvers.hierarchy import interior_point
from solvers.hierarchy.boundary import tightened_regions
from solvers.hierarchy.layout import Layout
from solvers.hierarchy.level_search import LevelSearch
from solvers.hierarchy.program import Level, Program, States
from solvers.prove import prove_headroom
from tests import truncated_chain
from tests.reference import HEADROOMS

# Long enough never to be reached, so that no result depends on the machine's speed.
AMPLE = 60
LAWS = ["bernoulli", "poisson"]


def replayed(certificate):
    return open_ledger(certificate.network, certificate.law, certificate.proofs)


def prove_within(network, arrivals, budget):
    proved = prove_headroom(network, arrival_law(arrivals), budget)
    return proved.ledger, proved.stopped


def prove(p, rates, arrivals, tolerance, counts=None):
    return prove_within(Network(p=p, rates=rates, counts=counts), arrivals, Budget(tolerance, AMPLE))


@pytest.mark.parametrize("arrivals", LAWS)
@pytest.mark.parametrize("case", HEADROOMS)
def test_reference_thresholds(case, arrivals):
    second, top = sorted(rate * (1 - p) / p for p, rate in zip(case.p, case.rates, strict=True))[-2:]
    trust = 1e-6 if len(case.p) < 4 else 1e-4
    tolerance = 1e-4 if len(case.p) < 4 and second < 0.9 * top else 1e-3
    ledger, stopped = prove(case.p, case.rates, arrivals, tolerance)
    assert stopped is Stop.TOLERANCE
    assert ledger.headroom.relative_width <= tolerance
    assert ledger.headroom.lower - trust <= case.exact[arrivals] <= ledger.headroom.upper + trust
    assert replayed(ledger.certificate()).headroom == ledger.headroom


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_against_a_truncated_chain(seed):
    rng = np.random.default_rng(seed)
    p = rng.uniform(0.1, 0.7, 3)
    p[seed % 3] = [p[0], 0.99, 1e-4, 0.9][seed % 4]
    rates = np.append(rng.uniform(0.02, 0.25, 2), 1 / (1 - p[2])) * p
    rates, arrivals = rates / rates.max() / 2, LAWS[seed // 2 % 2]
    exact, full = truncated_chain.threshold(p, rates, arrivals, buffer=22)
    assert full < 1e-4
    headroom = prove(p, rates, arrivals, 1e-3)[0].headroom
    assert headroom.relative_width <= 1e-3
    assert headroom.lower <= exact * (1 + 1e-9)
    assert headroom.upper >= exact * (1 - 1e-9 - 10 * full)


@pytest.mark.parametrize(("p", "rates"), [([1.0, 0.3, 0.4], [0.05, 0.01, 0.2]), ([1e-9, 0.3, 0.4], [1e-10, 0.03, 0.2])])
def test_extreme_p(p, rates):
    exact, _ = truncated_chain.threshold(p, rates, "bernoulli", buffer=22)
    headroom = prove(p, rates, "bernoulli", 1e-4)[0].headroom
    assert headroom.lower - 1e-6 <= exact <= headroom.upper + 1e-6
    assert headroom.relative_width <= 1e-4


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_tolerance_is_reached_however_the_two_ends_share_the_time(seed, monkeypatch):
    def in_random_turns(searches, budget, is_done, status):
        turns = random.Random(seed)
        with np.errstate(all="ignore"):
            for _ in range(200):
                search = turns.choice(searches)
                for _ in islice(search, turns.choice([1, 3, 10, 30, 100])):
                    if is_done():
                        return Stop.TOLERANCE
        return Stop.TIME_LIMIT

    monkeypatch.setattr("solvers.hierarchy.threshold.race", in_random_turns)
    network = Network(p=[1.0, 0.3, 0.4], rates=[0.05, 0.01, 0.2])
    assert prove_within(network, "bernoulli", Budget(1e-4, AMPLE))[0].headroom.relative_width <= 1e-4


@pytest.mark.parametrize("arrivals", LAWS)
def test_value_iteration_alone(arrivals):
    case = HEADROOMS[5]
    ledger = Ledger(Network(p=case.p, rates=case.rates), arrival_law(arrivals))
    *followed, top = ledger.by_rank()
    for end in (End.UPPER, End.LOWER):
        search = LevelSearch(ledger, Budget(1e-4, AMPLE), end, Layout.of(followed, ledger.network.counts), top)
        for caps in [(3, 3, 3), (7, 7, 7), (9, 9, 9)]:
            list(search.iterate_values(caps))
    assert ledger.headroom.lower - 1e-4 <= case.exact[arrivals] <= ledger.headroom.upper + 1e-4
    assert ledger.headroom.relative_width < 2e-3


def test_the_first_levels_match_values_from_a_general_solver():
    ledger = Ledger(Network(p=[0.5] * 3, rates=[0.06, 0.06, 0.3]), Bernoulli())
    system = ledger.system((0, 1), (1, 1), 1.0)

    def top_rate(growing, cap, end):
        caps = (cap, cap)
        program = Program(system, Level(caps, growing, False), Reward(end, np.zeros(2)), States(system, caps))
        solver = interior_point.InteriorPoint(program, 1.0)
        return next(0.5 * end * solver.objective for _ in solver.steps() if solver.gap < 1e-8)

    assert [top_rate((), 1, end) for end in End] == pytest.approx([0.32, 0.38], abs=1e-6)
    assert [top_rate((0, 1), 2, end) for end in End] == pytest.approx([0.363302, 0.366225], abs=1e-6)
    assert [top_rate((0, 1), 4, end) for end in End] == pytest.approx([0.364330, 0.364529], abs=1e-6)


def test_a_pool_holds_the_threshold_of_its_devices():
    network = Network(p=[0.2, 0.4], rates=[0.02, 0.25], counts=[3, 1])
    ledger = Ledger(network, Poisson())
    for end in End:
        list(LevelSearch(ledger, Budget(1e-4, AMPLE), end, Layout((0,), (3,)), 1).solve_program((1,)))
    exact, full = truncated_chain.threshold([0.2, 0.2, 0.2, 0.4], [0.02, 0.02, 0.02, 0.25], "poisson", buffer=7)
    assert full < 1e-3
    assert exact in ledger.headroom
    assert ledger.headroom.relative_width < ledger.closed_form.relative_width / 2


def test_large_classes_tighten():
    ledger, _ = prove([1e-3, 1e-2], [1e-4, 4e-3], "poisson", 1e-4, counts=[500, 30])
    assert ledger.headroom.relative_width < ledger.closed_form.relative_width * 0.7


def test_a_lower_end_needs_the_lower_queues_shown_stable():
    # The second rank is so near the top that the closed form does not show its queue stable.
    ledger, _ = prove([0.4] * 4, [0.02, 0.02, 0.19, 0.2], "bernoulli", 0.01)
    certificate = ledger.certificate()
    assert ledger.headroom.lower > ledger.closed_form_limits[2]
    top_only = tuple(proof for proof in certificate.proofs if len(proof.rows) == 3)
    assert replayed(dataclasses.replace(certificate, proofs=top_only)).headroom.lower <= ledger.closed_form_limits[2]


def test_a_proof_cannot_hold_a_lower_rank_busy():
    ledger = Ledger(Network(p=[0.5] * 3, rates=[0.06, 0.07, 0.3]), Bernoulli())
    list(LevelSearch(ledger, Budget(1e-4, AMPLE), End.UPPER, Layout((0, 2), (1, 1)), 1).solve_program((4, 4)))
    assert ledger.certificate().proofs == ()


@pytest.mark.parametrize("twins", [1, 2])
def test_sixteen_rows_come_within_three_percent(twins):
    p = np.linspace(0.3, 1.9, 16) / 16
    rank = np.append(np.linspace(0.5, 0.1, 15), 1.0)
    ledger, stopped = prove(p, rank * p / (1 - p), "poisson", 0.03, counts=[twins] + [1] * 15)
    assert stopped is Stop.TOLERANCE
    assert ledger.closed_form.relative_width > 0.06
    assert replayed(ledger.certificate()).headroom == ledger.headroom


def test_lower_levels_separate_the_devices_that_the_top_level_does(monkeypatch):
    sizes = []

    def record(search, caps):
        sizes.append(search.layout.sizes)
        yield from [Stop.TIME_LIMIT] * (len(search.layout.rows) == 16)

    monkeypatch.setattr(LevelSearch, "iterate_values", record)
    monkeypatch.setattr(LevelSearch, "solve_program", record)
    prove([0.15] * 16, np.linspace(0.0099, 0.01, 16), "poisson", 1e-4, counts=[2] + [1] * 15)
    assert {(1,) * 14, (1,) * 16} <= set(sizes)
    assert max(map(max, sizes)) == 1


def test_too_large_a_network_is_left_to_the_bounds_on_crowds():
    ledger, stopped = prove([0.03] * 30, np.linspace(0.001, 0.01, 30), "poisson", 1e-4)
    assert (stopped, ledger.headroom.upper) == (Stop.TOO_LARGE, ledger.closed_form.upper)


def test_a_solver_failure_leaves_a_valid_bracket(monkeypatch):
    def failing(search, caps):
        raise MemoryError
        yield

    monkeypatch.setattr(LevelSearch, "iterate_values", failing)
    case = HEADROOMS[5]
    ledger, stopped = prove(case.p, case.rates, "poisson", 1e-12)
    assert stopped is Stop.SOLVER_FAILURE
    assert case.exact["poisson"] in ledger.headroom
    assert ledger.headroom.relative_width < ledger.closed_form.relative_width


def test_a_solver_that_lies_proves_nothing(monkeypatch):
    honest = interior_point.InteriorPoint.potential
    rng = np.random.default_rng(0)

    def lying(solver):
        potential = honest(solver)
        return dataclasses.replace(potential, table=potential.table * rng.normal(1, 0.02, potential.table.shape))

    monkeypatch.setattr(interior_point.InteriorPoint, "potential", lying)
    case = HEADROOMS[1]
    assert case.exact["poisson"] in prove(case.p, case.rates, "poisson", 1e-2)[0].headroom


def test_ctrl_c_leaves_a_valid_bracket(request):
    # A shell starts its background jobs with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    case = HEADROOMS[5]
    budget = Budget(1e-15, AMPLE, lambda done, status: _thread.interrupt_main())
    ledger, stopped = prove_within(Network(p=case.p, rates=case.rates), "poisson", budget)
    assert stopped is Stop.INTERRUPTED
    assert ledger.headroom.lower - 1e-4 <= case.exact["poisson"] <= ledger.headroom.upper + 1e-4


def test_no_time_leaves_a_valid_bracket():
    case = HEADROOMS[1]
    ledger, stopped = prove_within(Network(p=case.p, rates=case.rates), "poisson", Budget(1e-4, 1e-9))
    assert stopped is Stop.TIME_LIMIT
    assert case.exact["poisson"] in ledger.headroom


def test_the_tightened_regions_enclose_the_true_boundary():
    case = HEADROOMS[1]
    inner, outer = tightened_regions(Network(p=case.p, rates=case.rates), Bernoulli(), Budget(0.01, AMPLE))
    assert case.bounds["kompalli-mazumdar"] + 0.03 < inner.headroom(case.rates) <= case.exact["bernoulli"]
    assert case.exact["bernoulli"] <= outer.headroom(case.rates) < case.bounds["outer"] - 0.01
    for rates in ([0.3, 0.02, 0.09], [0.01, 0.3, 0.04], [0.07, 0.1, 0.3]):
        exact, _ = truncated_chain.threshold(case.p, rates, "bernoulli", buffer=22)
        assert inner.headroom(rates) <= exact <= outer.headroom(rates)
