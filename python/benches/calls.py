"""The cost of one answer from Python: how long does a task take in the warehouse with 20 robots?

Run it with `python python/benches/calls.py`, with a release build of soqn installed. The peers are the packages `ciw`
and `line-solver`; one that is missing is left out. They have no closed form for this question, so they simulate.
"""

import importlib.util
import statistics
import time
import warnings
from collections import deque
from collections.abc import Callable
from typing import Any

import soqn

ROBOTS = 20
RATE = 468 / 3600
TASKS = 50_000
TARGET_SECONDS = 1e-3

#: For each node, whether it is a single server, its mean time and its routes. The rest go back to the pool.
NODES: dict[str, tuple[bool, float, dict[str, float]]] = {
    "sp": (False, 18.4, {"pp1": 0.5, "pp2": 0.5}),
    "pp1": (False, 34.5, {"p1": 1.0}),
    "pp2": (False, 34.5, {"p2": 1.0}),
    "p1": (True, 10.0, {"p1s": 0.8, "p1r": 0.2}),
    "p2": (True, 10.0, {"p2s": 0.8, "p2r": 0.2}),
    "p1s": (False, 34.5, {}),
    "p2s": (False, 34.5, {}),
    "p1r": (False, 34.5, {"r": 1.0}),
    "p2r": (False, 34.5, {"r": 1.0}),
    "r": (True, 30.0, {"rs": 1.0}),
    "rs": (False, 34.5, {}),
}


def by_ciw() -> float:
    """The mean response. Ciw has no pools, so its arrival node holds tasks back until one leaves."""
    import ciw

    waiting: deque[Any] = deque()
    responses: list[float] = []
    free = ROBOTS

    class Arrivals(ciw.ArrivalNode):  # type: ignore[misc]
        def release_individual(self, node: Any, task: Any) -> None:
            nonlocal free
            task.born = simulation.current_time
            if free:
                free -= 1
                node.accept(task)
            else:
                waiting.append(task)

    class Exit(ciw.ExitNode):  # type: ignore[misc]
        def accept(self, task: Any, completed: bool = True) -> None:
            nonlocal free
            super().accept(task, completed)
            responses.append(simulation.current_time - task.born)
            if waiting:
                simulation.nodes[1].accept(waiting.popleft())
            else:
                free += 1

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(RATE)] + [None] * (len(NODES) - 1),
        service_distributions=[ciw.dists.Exponential(1 / mean) for _, mean, _ in NODES.values()],
        number_of_servers=[1 if queues else float("inf") for queues, _, _ in NODES.values()],
        routing=[[routes.get(to, 0.0) for to in NODES] for _, _, routes in NODES.values()],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network, arrival_node_class=Arrivals, exit_node_class=Exit)
    simulation.simulate_until_max_time(TASKS / RATE)
    return statistics.fmean(responses)


def by_line() -> float:
    """The mean response, from an open network whose nodes form a region that holds 20 tasks."""
    import line_solver as line

    model = line.Network("warehouse")
    source, sink = line.Source(model, "source"), line.Sink(model, "sink")
    nodes = {
        name: line.Queue(model, name, line.SchedStrategy.FCFS) if queues else line.Delay(model, name)
        for name, (queues, _, _) in NODES.items()
    }
    task = line.OpenClass(model, "task")
    source.set_arrival(task, line.Exp(RATE))
    routing = model.init_routing_matrix()
    routing.set(task, task, source, nodes["sp"], 1.0)
    for name, (_, mean, routes) in NODES.items():
        nodes[name].set_service(task, line.Exp(1 / mean))
        for to, probability in routes.items():
            routing.set(task, task, nodes[name], nodes[to], probability)
        if not routes:
            routing.set(task, task, nodes[name], sink, 1.0)
    model.link(routing)
    region = model.add_region(*nodes.values())
    region.set_global_max_jobs(ROBOTS)
    region.set_drop_rule(task, line.DropStrategy.WAITQ)
    # It counts a run in events, of which a task has 5.4.
    table = line.SolverLDES(model, samples=int(5.4 * TASKS), seed=1, verbose=False).getAvgTable()
    # The wait before the region is counted at its first node.
    return float(sum(table["ResidT"]))


def timed(answer: Callable[[], float], calls: int = 1) -> tuple[float, float]:
    """The median seconds of a call, and its answer."""
    seconds, value = [], 0.0
    for _ in range(calls):
        start = time.perf_counter()
        value = answer()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), value


def main() -> None:
    model = soqn.example("rmfs")
    # The runs are short on purpose, to be as long as the peers'.
    warnings.simplefilter("ignore", soqn.ModelWarning)

    def by_soqn(**options: Any) -> Callable[[], float]:
        return lambda: model.set(fleet=ROBOTS).eval(**options)["system.response"].value

    rows = {
        "soqn, `lc`": timed(by_soqn(method="lc"), 2000),
        "soqn, `refined`": timed(by_soqn(method="refined"), 2000),
        f"soqn, `sim`, {TASKS:,} tasks": timed(by_soqn(method="sim", customers=TASKS), 9),
    }
    for name, package, answer in [("Ciw", "ciw", by_ciw), ("LINE's LDES", "line_solver", by_line)]:
        if importlib.util.find_spec(package):
            rows[f"{name}, {TASKS:,} tasks"] = timed(answer)
    print("| Solver | A call | Mean response |\n|---|--:|--:|")
    for name, (seconds, response) in rows.items():
        print(f"| {name} | {1e3 * seconds:,.2f} ms | {response:.0f} s |")
    verdict = "met" if rows["soqn, `lc`"][0] < TARGET_SECONDS else "MISSED"
    print(f"\nThe target for `lc` is {1e3 * TARGET_SECONDS:.0f} ms: {verdict}.")


if __name__ == "__main__":
    main()
