"""Whether a large factory keeps its time limit, and what it gets for the time.

python benchmarks/factory.py --orders 200 --lines 10 --time-limit 60 [--lots] [--cluster] [--out]

It makes a seeded factory, and times the command from outside.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

PLACER = {"kind": "pick-and-place", "setup": 2, "speed": 500, "pick_time": 0.1, "place_time": 0.1}
SHOOTER = {"kind": "chip-shooter", "setup": 2, "speed": 200, "index_time": 0.15, "gap": 2}
LOTS = {"changeover_time": 600, "load_time": 40, "minimum_lot": 50}


def made_up(orders: int, lines: int, lots: bool) -> dict[str, object]:
    """Boards of 50 to 250 parts, on lines with a chip shooter and two placers."""
    rng = random.Random(0)

    def order(k: int) -> dict[str, object]:
        types = [f"t{int(300 * rng.random() ** 2)}" for _ in range(rng.randint(15, 45))]
        spots = [(rng.randrange(200), rng.randrange(150)) for _ in range(rng.randint(50, 250))]
        parts = [
            {"ref": f"R{n}", "type": rng.choice(types), "x": x, "y": y}
            for n, (x, y) in enumerate(spots)
        ]
        return {"name": f"board {k}", "volume": rng.randint(100, 1500), "components": parts}

    def line(k: int) -> dict[str, object]:
        kinds = enumerate([SHOOTER, PLACER, PLACER])
        machines = [kind | {"name": f"M{m}", "slots": 20 + k} for m, kind in kinds]
        hours = {"available_hours": 10 * orders / lines, "cost_per_hour": 50 + 3 * k}
        return {"name": f"line {k}", **hours, **(LOTS if lots else {}), "machines": machines}

    return {"lines": list(map(line, range(lines))), "orders": list(map(order, range(orders)))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=200)
    parser.add_argument("--lines", type=int, default=10)
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--lots", action="store_true", help="with changeovers and a minimum lot")
    parser.add_argument("--cluster", action="store_true", help="on two local Dask workers")
    parser.add_argument("--out", action="store_true", help="also write the sheets and the report")
    asked = parser.parse_args()
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "factory.json"
        path.write_text(json.dumps(made_up(asked.orders, asked.lines, asked.lots)))
        command = [sys.executable, "-m", "pcbplan", "factory", str(path), "--json"]
        command += ["--time-limit", asked.time_limit, *["--out", f"{path.parent}/out"] * asked.out]
        if asked.cluster:
            from distributed import LocalCluster

            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            cluster = stack.enter_context(LocalCluster(n_workers=2, threads_per_worker=1, **local))
            command += ["--scheduler", cluster.scheduler_address]
        started = time.monotonic()
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
        seconds = time.monotonic() - started
    lots = len(result["plan"]["builds"]) if result["plan"] else 0
    print({key: result[key] for key in ("status", "objective", "bound", "rounds")})
    print(f"{seconds:.1f} s, {lots} lots, load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
