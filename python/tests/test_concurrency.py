"""Pickles, threads, processes, a cluster and Ctrl-C."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest
import soqn
from distributed import Client, LocalCluster

pytestmark = pytest.mark.filterwarnings("ignore::soqn.ModelWarning")

GRID = {"fleet": range(1, 13), "demand": ["20/h", "30/h", "45/h"]}
SIMULATED = {"method": "sim", "customers": 20_000, "seed": 5}
ENDLESS = 'soqn.example("rmfs").eval(method="sim", customers=1e12)'


def test_a_model_pickles_with_its_files_and_its_settings(folder):
    (folder / "times.csv").write_text("seconds\n10\n30\n")
    (folder / "part.soqn").write_text("let trip = 1min;")
    (folder / "main.soqn").write_text("""import "part.soqn"; param fleet = 2; arrivals rate 9/h; pool p size fleet;
        node a fcfs dist empirical("times.csv"); node b delay mean trip; route p -> a -> b -> p;""")
    model = soqn.load("main.soqn").set(fleet=4).set({"pool.size": 5}).set(fleet=3)
    stored = pickle.dumps(model)
    for name in ("times.csv", "part.soqn", "main.soqn"):
        (folder / name).unlink()
    again = pickle.loads(stored)
    assert again.eval(method="lc").to_dict() == model.eval(method="lc").to_dict()
    assert again.size("external.wait < 1s", method="lc").best is not None


def test_results_and_errors_pickle(ring):
    result = ring.eval(**SIMULATED)
    again = pickle.loads(pickle.dumps(result))
    assert (dict(again), again.to_dict(), str(again), again.trust) == (
        dict(result),
        result.to_dict(),
        str(result),
        result.trust,
    )
    assert again["pools.p.wait"] == result["external.wait"]
    sizing = ring.size("external.wait < 10s", method="lc")
    assert pickle.loads(pickle.dumps(sizing)).best.at == sizing.best.at
    with pytest.raises(soqn.RequestError) as raised:
        ring.set(fleat=1)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (type(error), error.diagnostics) == (soqn.RequestError, raised.value.diagnostics)


@pytest.mark.parametrize("options", [{}, SIMULATED], ids=["auto", "sim"])
def test_a_sweep_is_the_same_in_threads_and_in_forked_processes(ring, options):
    local = ring.sweep(GRID, format="csv", **options)
    with ThreadPoolExecutor(3) as threads:
        assert ring.sweep(GRID, format="csv", executor=threads, chunk=5, **options) == local
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as processes:
        assert ring.sweep(GRID, format="csv", executor=processes, **options) == local


def test_a_sweep_on_a_cluster_is_the_same_even_if_a_worker_is_killed(ring):
    local = ring.sweep(GRID, **SIMULATED)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(
            ring.sweep(GRID, executor=client.get_executor(), **SIMULATED), local, check_exact=True
        )

        def slowly(function, *arguments):
            time.sleep(0.1)
            return function(*arguments)

        class KillsAWorker:
            """Kills one of this test's workers once a chunk is back."""

            def __init__(self):
                self.victim = next(iter(client.run(os.getpid).values()))
                self.executor, self.futures, self.unfinished = client.get_executor(pure=False), [], None

            def submit(self, *call):
                self.futures.append(self.executor.submit(slowly, *call))
                if len(self.futures) == len(local):
                    self.futures[0].result()
                    os.kill(self.victim, signal.SIGKILL)
                    self.unfinished = sum(not future.done() for future in self.futures)
                return self.futures[-1]

        executor = KillsAWorker()
        pd.testing.assert_frame_equal(ring.sweep(GRID, executor=executor, **SIMULATED), local, check_exact=True)
        assert executor.unfinished > 0
        assert executor.victim not in client.run(os.getpid).values()


def test_ctrl_c_stops_a_long_simulation_within_a_second():
    script = f"""if True:
        import soqn
        try:
            print("solving", flush=True)
            {ENDLESS}
        except KeyboardInterrupt:
            print(soqn.example("starter").eval(method="lc").stable, flush=True)"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            sent = time.monotonic()
            assert child.stdout.readline() == "True\n"
            assert time.monotonic() - sent < 1
        finally:
            child.kill()


def test_a_second_thread_solves_while_the_first_is_solving(ring):
    answers = []

    def solve_then_interrupt():
        time.sleep(0.5)
        try:
            answers.append(ring.eval(**SIMULATED))
        finally:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    other = threading.Thread(target=solve_then_interrupt)
    other.start()
    with pytest.raises(KeyboardInterrupt):
        ring.eval(method="sim", customers=1e12)
    other.join()
    assert answers[0].to_dict() == ring.eval(**SIMULATED).to_dict()


def test_progress_shows_on_a_terminal():
    ours, theirs = os.openpty()
    with subprocess.Popen([sys.executable, "-c", f"import soqn; {ENDLESS}"], stderr=theirs) as child:
        try:
            os.close(theirs)
            assert "░" in os.read(ours, 200).decode(errors="replace")
        finally:
            child.kill()
            os.close(ours)
