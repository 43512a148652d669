"""What is asked of the release when the fixtures are made, and of today's code in the tests.

Everything runs in a folder that holds a copy of inputs/.
"""

import queuebound as qb

TABLE_FORMATS = ("csv", "tsv", "xlsx", "json", "toml")

_TWO = "--p 0.5,0.4 --rates 0.1,0.15"
_THREE = "--p 0.2,0.3,0.4 --rates 0.05,0.08,0.1"
_TIMED = "--p 0.5,0.4 --rates 2/s,3/s --slot 50ms"
_LOG = "--time-column stamp --device-column sensor --date-order dmy --time-zone Europe/Paris --merge-within 50ms"
_TICKS = "--time-column ticks --device-column 2 --time-unit ms"
_TAIL = "--probability 1e-4 --thresholds 2,8"
_LOOSELY = "--tolerance 0.05 --time-limit 600"

SWEEPS = {
    "loads": f"sweep {_TWO} --loads 0.5:2.5:3 --slots 2000 --seed 3",
    "fleet-p": "sweep fleet.csv --slot 50ms --p-values 0.1,0.2 --slots 2000 --replications 2 "
    "--arrivals batch --batch 2",
    "rays": "sweep --p 0.5,0.4 --directions 2 --axis 1 --slots 100000 --workers 1 --timeout 5",
    "own-ray": "sweep --p 0.5,0.4 --direction 0.1,0.2 --slots 100000 --arrivals bernoulli",
}

# Their digits depend on the machine's speed, so their brackets need only agree with the released ones.
SEARCHES = {
    "check-poisson": f"check --p 0.5,0.5,0.5 --rates 0.06,0.06,0.3 --arrivals poisson {_LOOSELY} "
    "--certificate stable.json",
    "check-bernoulli": f"check --p 0.5,0.5,0.5 --rates 0.08,0.08,0.4 --arrivals bernoulli {_LOOSELY} "
    "--certificate unstable.json",
    "throughput-poisson": f"throughput --p 0.3,0.5,0.7 --arrivals poisson {_LOOSELY} --certificate throughput.json",
    "capacity-poisson": f"capacity --p 0.2 --rates 0.05 --arrivals poisson {_LOOSELY} --certificate capacity.json",
    "compare-poisson": f"compare {_TWO} --arrivals poisson {_LOOSELY} --certificate compare.json",
    "delay": f"delay --p 0.5,0.4 --rates 0.4/s,0.6/s --slot 50ms --arrivals bernoulli {_LOOSELY} "
    "--certificate delay.json",
    "report": f"report --p 0.5 --rates 1/s --slot 50ms --arrivals any {_LOOSELY} --slots 2000 --seed 1 "
    "--static --out report.html",
}

COMMANDS = {
    "check": f"check {_THREE} --require-stable --certificate closed-form.json",
    "check-unstable": "check --p 0.9,0.9 --rates 0.2,0.2",
    "check-windows": "check meters.csv --slot 50ms",
    "check-json": "check meters.json --slot 50ms",
    "check-toml": "check meters.toml --slot 50ms",
    "throughput": "throughput --p 0.5,0.4",
    "throughput-queues": "throughput --queues 1000 --slot 114ms",
    **{f"optimize-{kind}": f"optimize fleet.csv --slot 50ms --out tuned.{kind}" for kind in TABLE_FORMATS},
    "optimize-windows": "optimize meters.csv --slot 50ms --out windows.csv",
    "optimize-fair": f"optimize {_TWO} --objective alpha-fair --alpha 2 --weights 2,1 --max-p 0.6,0.9",
    "capacity": "capacity --rates 1/5min --slot 114ms",
    "capacity-row": "capacity meters.csv --slot 50ms --grow meter --retune",
    "compare": "compare --p 0.5,0.5,0.5 --rates 0.06,0.06,0.3 --directions 100 --seed 2",
    "compare-simulated": f"compare {_TIMED} --simulate",
    "delay-unstable": "delay --p 0.9,0.9 --rates 0.2,0.2",
    "verify": "verify released/stable.json",
    "region": f"region {_THREE} --method lp --out union.json",
    "region-piece": "region --p 0.2,0.3,0.4 --order 3,2,1 --out piece.json",
    "region-slice": "region fleet.csv --slot 50ms --slice 0012,=1+1 --out slice.json",
    "region-outer": "region --p 0.5,0.2 --bound outer --out outer.json",
    "region-table": "region --p 0.5,0.2 --overlay none --out vertices.csv --plot region.svg",
    "region-cdd": "region --p 0.2,0.3,0.4 --order 3,2,1 --out piece.ine",
    "allocate": "allocate --p 0.5,0.5 --weights 1,3 --min-rates 2/s,0 --max-rates 1,0.35 --slot 50ms --out given.csv",
    "allocate-infeasible": "allocate --p 0.5,0.5 --weights 1,3 --min-rates 0.4,0.3",
    **{f"rates-{kind}": f"rates log.csv --slot 120ms {_LOG} --out rates.{kind}" for kind in TABLE_FORMATS},
    "rates-ticks": f"rates ticks.csv --slot 120ms {_TICKS}",
    "simulate": f"simulate {_TIMED} --slots 5000 --seed 1 --warm-up 100 --quantiles 0.5,0.95 --out simulated.json",
    "simulate-drain": f"simulate {_TWO} --slots 2000 --initial-backlog 20 --replications 3 --workers 1 --plot run.svg",
    "simulate-dominant": f"simulate {_THREE} --slots 2000 --dominant --order 3,2,1 --arrivals batch --batch 2",
    "simulate-busy": f"simulate {_TWO} --slots 2000 --always-busy 2 --arrivals bernoulli",
    "simulate-threshold": f"simulate {_TWO} --slots 100000 --threshold",
    "simulate-replay": f"simulate --replay log.csv --slot 120ms --p 0.3 --replications 2 {_LOG}",
    "simulate-ticks": f"simulate --replay ticks.csv --slot 120ms --p 0.3 --replications 2 {_TICKS}",
    **{f"sweep-{name}": f"{line} --checkpoint {name}.jsonl --out {name}.csv" for name, line in SWEEPS.items()},
    **{f"sweep-{kind}": f"{SWEEPS['loads']} --out sweep.{kind}" for kind in TABLE_FORMATS[1:]},
    "tails-aloha": f"tails aloha {_TIMED} --arrivals poisson {_TAIL} --out aloha.json",
    "tails-walk": f"tails walk walk.csv {_TAIL} --out walk-tail.csv",
    "tails-reentrant": f"tails reentrant --arrival 1 --service 4,5,10 {_TAIL} --out line.csv",
    "tails-drift": "tails drift --drift 0.4 --max-jump 1 --max-rise-probability 0.3 --exception 2 --max-drift 0.5 "
    f"--min-rise 1 --min-rise-probability 0.2 {_TAIL} --out drift.csv",
    "tails-functions": f"tails functions {_TIMED} --order 2,1",
    "interference": "interference links.csv --source-column tx --target-column rx --weight-column gain --directed "
    "--repeats max --rates 0.2 --out queues.json",
    "interference-graphml": "interference mesh.graphml --weight-column gain --undirected --psi ratio",
    "interference-positions": "interference mesh_positions.csv --radius 10 --share-column share --out queues.csv",
    "interference-runs": "interference --topology line:2 --rates 0.3,0.5 --fluid 60 --simulate 60 --start 5 "
    "--replications 2 --seed 1 --region boundary.csv --trajectory path.csv",
    "interference-noise": "interference --topology line:3 --shares 1,2,1 --method perron --tolerance 1e-9 "
    "--time-limit 600 --rates 0.2 --simulate 60 --noise 0.1",
    "interference-bands": "interference --topology circle:5 --bands 1:0.3,2:0.3,1+2:0.4:2",
    "unbuffered": "unbuffered --nodes 30 --rate 0.3 --retry 0.2 --slot 50ms --out backlogs.json",
    "unbuffered-time": "unbuffered --nodes 30 --rate 4/s --slot 50ms --min-collapse 1h",
    "unbuffered-slots": "unbuffered --nodes 30 --rate 0.2 --min-collapse-slots 1e5",
    "unbuffered-infinite": "unbuffered --rate 0.3 --retry 0.05 --arrivals poisson --slots 2000 --seed 1",
    "shape": f"shape log.csv {_LOG} --service-column airtime_ms --spacing-column gap_ms --out packets.json",
    "shape-buffer": f"shape ticks.csv {_TICKS} --service 50ms --buffer 3 --per-device --iid --out packets.csv",
    "shape-generated": "shape --rate 5/s --service 70ms --service-law exponential --spacing-factor 0.5 --packets 2000 "
    "--devices 2 --seed 1",
    "shape-cycle": "shape --gap 2.6s --service 2s,3s --spacing 3s,2s --packets 100",
}

# Run by the release alone, for the files that they write.
ONLY_WRITTEN = [
    f"check classes.csv --arrivals poisson {_LOOSELY} --certificate classes.json",
    f"region --p 0.5,0.2 --arrivals poisson --bound tightened-inner {_LOOSELY} --out tightened.json",
]


def network():
    return qb.Network(
        p=[0.5, 0.2], rates=[0.1, 0.04], counts=[1, 2], names=["a", "b"], slot=0.05, max_p=[0.9, 1], weights=[2, 1]
    )


CALLS = {
    "Network": network,
    "Bracket": lambda: qb.Bracket(1.0, 2.0),
    "Estimate": lambda: qb.Estimate(1.5, 1.0, 2.0),
    "Walk": lambda: qb.Walk({(): {(1,): 0.3, (0,): 0.7}, (0,): {(1,): 0.3, (-1,): 0.7}}),
    "ReentrantLine": lambda: qb.ReentrantLine(arrival=1, service=(4, 5, 10)),
    "check": lambda: qb.check(network()),
    "throughput": lambda: qb.throughput([0.5, 0.4], slot=0.05),
    "optimize": lambda: qb.optimize(network()),
    "capacity": lambda: qb.capacity(network(), grow="b"),
    "compare": lambda: qb.compare(network(), directions=100),
    "delay": lambda: qb.delay(qb.Network(p=[0.5], rates=[0.1], slot=0.05), tolerance=0.5, time_limit=600),
    "verify": lambda: qb.verify("released/delay.json"),
    "region": lambda: qb.region(network()),
    "stability_region": lambda: qb.stability_region([0.2, 0.3, 0.4]),
    "piece": lambda: qb.stability_region([0.2, 0.3, 0.4]).piece([2, 1, 0]),
    "slice": lambda: qb.stability_region([0.2, 0.3, 0.4]).slice([0.05, 0.08, 0.1], free=[0, 2]),
    "mesh": lambda: qb.stability_region([0.2, 0.3, 0.4]).mesh(),
    "allocate": lambda: qb.allocate([0.5, 0.5], weights=[3, 1], constraint=([[1, -1]], [0]), names=["a", "b"]),
    "rates": lambda: qb.rates("ticks.csv", slot=0.12, time_column="ticks", device_column="sensor", time_unit="ms"),
    "simulate": lambda: qb.simulate(network(), slots=2000),
    "sweep": lambda: qb.sweep(network(), loads=[1], slots=2000),
    "tails": lambda: qb.tails(qb.ReentrantLine(arrival=1, service=(4, 5, 10)), thresholds=[2]),
    "lyapunov_functions": lambda: qb.lyapunov_functions(qb.Network(p=[0.5, 0.4], rates=[0.1, 0.15])),
    "interference": lambda: qb.interference("mesh.json", rates=0.2, fluid=30, simulate=30, start=3, replications=2),
    "unbuffered": lambda: qb.unbuffered(30, rate=0.3, retry=0.2),
    "shape": lambda: qb.shape(rate=5, service=0.07, spacing=0.05, packets=500),
}
