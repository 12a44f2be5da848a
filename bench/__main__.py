"""Run the benchmark: python -m bench [--only NAME ...] [--svix URL TOKEN] [--outpost URL TOKEN]."""

import argparse
import json
import statistics
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from bench import chart, peers, rig, scale, scenarios
from bench.scenarios import Figures
from bench.subject import Subject, event, hookline
from tests.support.postgres import Postgres

ENGINES = ("sqlite", "postgres")
REPEATED = ("single", "batch", "drain", "fan_out", "latency", "isolation", "at_rest")
# These take their own samples, on data that is slow to lay out.
AT_SCALE = ("backlog_and_history", "many_endpoints")
MODULES = ("inspector", "capture")


class Results:
    """Every sample, by scenario, sender and figure. It is saved as it grows, and a run replaces what it measures."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.samples: dict[str, dict[str, dict[str, list[float]]]] = (
            json.loads(path.read_text()) if path.exists() else {}
        )

    def take(self, scenario: str, sender: str, runs: int, sample: Callable[[], Figures]) -> None:
        taken = [rig.with_stolen_share(sample) for _ in range(runs)]
        figures = {name: [round(each[name], 3) for each in taken] for name in taken[0]}
        self.samples.setdefault(scenario, {})[sender] = figures
        self._path.write_text(json.dumps(self.samples, indent=1))
        for name, values in figures.items():
            spread = f"({min(values):,.5g} to {max(values):,.5g})" if runs > 1 else ""
            print(f"{scenario:20} {sender:9} {name:34} {statistics.median(values):>10,.5g} {spread}", flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    names = ("wire", "celery", "peers", *REPEATED, *AT_SCALE, *MODULES)
    parser.add_argument("--only", nargs="*", choices=names, default=names)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--size", type=float, default=1, help="scales every load; 0.1 is a quick check")
    parser.add_argument("--home", type=Path, default=Path(".bench"), help="holds ca.pem, which peers must trust")
    for peer in ("svix", "outpost"):
        parser.add_argument(f"--{peer}", nargs=2, metavar=("URL", "TOKEN"), help="a server that is running already")
    return parser.parse_args()


def measure_others(options: argparse.Namespace, nginx: rig.Nginx, results: Results) -> None:
    seconds = round(8 * options.size) or 1
    if "wire" in options.only:
        direct = rig.Post(nginx.origin, "", rig.compact(event()))
        results.take("wire", "nginx", options.runs, lambda: {"requests_per_s": rig.wrk(direct, seconds, nginx.home)[1]})
    for name, prepare in (("svix", peers.svix), ("outpost", peers.outpost)):
        if "peers" in options.only and (address := getattr(options, name)):
            results.take("single", name, options.runs, partial(peers.single, nginx, prepare(nginx, *address), seconds))
    if "celery" in options.only:
        with peers.celery(nginx) as post:
            results.take("single", "celery", options.runs, partial(peers.single, nginx, post, seconds))


def measure_hookline(options: argparse.Namespace, nginx: rig.Nginx, results: Results, engine: str) -> None:
    def sample(scenario: Callable[[Subject, float], Figures]) -> Figures:
        with hookline(nginx, postgres) as subject:
            return scenario(subject, options.size)

    postgres = Postgres(durable=True) if engine == "postgres" else None
    try:
        for module, names, runs in ((scenarios, REPEATED, options.runs), (scale, AT_SCALE, 1)):
            for name in (name for name in names if name in options.only):
                results.take(name, engine, runs, partial(sample, getattr(module, name)))
    finally:
        if postgres:
            postgres.close()
    for name in (name for name in MODULES if name in options.only):
        results.take(name, engine, 1, partial(import_module(f"bench.{name}").run, engine, options.size < 1))


def main() -> None:
    options = parse_arguments()
    nginx = rig.Nginx(options.home.resolve())
    results = Results(nginx.home / "results.json")
    try:
        measure_others(options, nginx, results)
        for engine in options.engines:
            measure_hookline(options, nginx, results, engine)
    finally:
        nginx.close()
    if single := results.samples.get("single"):
        rates = {sender: figures["deliveries_per_s"] for sender, figures in single.items()}
        (nginx.home / "throughput.svg").write_text(chart.bars(rates))


if __name__ == "__main__":
    main()
