"""Settings of every kind, and input that is wrong."""

import contextlib
import itertools
import math
import random
import subprocess
import sys
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soqn

pytestmark = pytest.mark.filterwarnings("ignore::soqn.ModelWarning")


def service(model):
    result = model.eval(method="lc")
    return result["nodes.bench.utilization"].value / result["nodes.bench.throughput"].value


@pytest.mark.parametrize(
    "work",
    [
        *(90, 90.0, "1.5min", Decimal(90), Fraction(180, 2), np.float32(90), np.int64(90), np.array(90)),
        *(timedelta(seconds=90), np.timedelta64(90_000, "ms"), pd.Timedelta("90s")),
        *([60, 120], (60.0, 120.0), np.array([60, 120]), pd.Series([60.0, 120.0], index=[7, 3])),
        *(pd.to_timedelta(pd.Series(["1min", "2min"])), np.array([1, 2], dtype="timedelta64[m]")),
    ],
    ids=repr,
)
def test_a_time_can_be_given_in_many_ways(ring, work):
    assert service(ring.set(work=work)) == pytest.approx(90)


def test_measured_times_keep_their_spread(ring):
    queue = ring.set({"pool.size": 1000}, work=[30, 90]).eval(method="sim", customers=200_000)["nodes.bench.wait"]
    # Pollaczek and Khinchine: a rate of 1/120, a mean square of 4500 and a load of a half.
    assert abs(queue.value - 37.5) < 3 * queue.half_width < 4


def test_a_plain_number_is_in_seconds_for_an_entry_and_for_a_class_too():
    model = soqn.parse("""class a; param legs = [1min, 2min]; arrivals a: rate 9/h; pool p size unlimited;
        node trip delay mean sum(legs); route p -> trip -> p;""")
    result = model.set({"legs[2]": 30, "arrivals.a.rate": 0.1}).eval()
    assert result["nodes.trip.population"].value == pytest.approx(9)


def test_set_leaves_the_model_as_it_was(ring):
    busier = ring.set({"arrivals.rate": 40 / 3600}, fleet=np.int64(9))
    assert (busier.params["demand"].written, busier.params["fleet"].value) == ("40/h", 9)
    assert ring.params["fleet"].value == 6


def test_lists_and_names_of_files(folder):
    (folder / "slow.csv").write_text("seconds\n10\n30\n")
    (folder / "fast.csv").write_text("seconds\n1\n3\n")
    model = soqn.parse("""param log = "slow.csv"; param trips = [1s, 2s]; arrivals rate 1/h; pool p size 1;
        node bench fcfs dist empirical(log); node trip delay mean sum(trips); route p -> trip -> bench -> p;""")
    assert [service(model.set(log=name)) for name in ("slow.csv", "fast.csv", Path("fast.csv"))] == pytest.approx(
        [20, 2, 2]
    )
    for trips in (["1min", "2min"], np.array([60, 120]), [timedelta(minutes=3)]):
        assert model.set(trips=trips).eval()["nodes.trip.response"].value == pytest.approx(180)


@pytest.mark.parametrize("text", ["3; require 1 < 0", '3; import "other.soqn"', "3 }", "demand"])
def test_text_is_a_value_and_never_more_statements(ring, text):
    with pytest.raises(soqn.RequestError):
        ring.set(fleet=text)


@pytest.mark.parametrize("work", [[60, math.nan], pd.Series([pd.Timedelta("1s"), pd.NaT]), [-1, 5], [], pd.NaT])
def test_missing_and_negative_times_are_refused(ring, work):
    with pytest.raises(ValueError, match=r"time|value"):
        ring.set(work=work)


def test_a_mistake_is_located():
    with pytest.raises(soqn.ModelError, match="wakl") as raised:
        soqn.parse("let walk = 1s; arrivals rate 1/h; pool p size 1;\nnode a delay mean wakl; route p -> a -> p;")
    first = raised.value.diagnostics[0]
    assert (raised.value.code, first.labels[0].line, first.labels[0].column) == ("E0201", 2, 19)
    assert first.fix[0].text == "walk"
    assert not isinstance(raised.value, soqn.RequestError)
    assert [found.code for found in soqn.check(text="let a = b;")] == ["E0201"]


def test_unknown_names_get_advice(ring):
    with pytest.raises(KeyError, match=r"did you mean 'external\.wait'"):
        ring.eval()["external.wiat"]
    with pytest.raises(KeyError, match="unstable"):
        ring.set(fleet=1).eval()["external.wait"]
    with pytest.raises(soqn.RequestError, match="fleet"):
        ring.set(fleat=3)
    with pytest.raises(TypeError, match=r"set\(\)"):
        ring.eval(fleet=3)
    with pytest.raises(ValueError, match='"refined"'):
        ring.eval(method="refind")


def test_warnings_go_through_warnings_and_point_at_the_caller(ring):
    with pytest.warns(soqn.ModelWarning, match='method="sim"') as caught:
        ring.set(work=[10, 100]).eval(method="lc")
    assert caught[0].filename == __file__
    with pytest.warns(soqn.ModelWarning, match="spare"):
        soqn.parse(ring.source + "let spare = 1;")


def test_pandas_is_optional():
    script = """if True:
        import sys; sys.modules["pandas"] = sys.modules["numpy"] = None
        import soqn
        model = soqn.example("starter")
        print(model.sweep({"fleet": [6, 7]}, format="csv").count("\\n"))
        model.eval().nodes"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout == "3\n"
    assert "pip install pandas" in done.stderr


def awkward_values():
    endless, deep = [], 1
    endless.append(endless)
    for _ in range(100_000):
        deep = [deep]
    numbers = [0, -1, 10**400, 1e308, 5e-324, math.nan, math.inf, 1j, True, np.datetime64("2026-01-01"), timedelta.max]
    texts = ["", "\0", "\ud800", "(" * 100_000, "1e999", "1..1e18", "9" * 5000, b"bytes", Path()]
    return [*numbers, *texts, None, object(), endless, deep, [[]], {1: 2}, range(10**15), np.ones((2, 2)), pd.NA]


def test_no_input_crashes_the_interpreter(ring):
    calls = [
        *(lambda x, name=name: ring.set({name: x}).eval(method="lc") for name in ("fleet", "demand", "work")),
        *(
            lambda x, name=name: ring.eval(**{"method": "lc", name: x})
            for name in ("method", "seed", "precision", "threads")
        ),
        lambda x: ring.set({x: 1}),
        lambda x: ring.eval(method="lc")[x],
        lambda x: ring.sweep({"fleet": x}, method="lc"),
        lambda x: ring.size(max=x, method="lc"),
        lambda x: ring.size(minimize=x, max=10, method="lc"),
        lambda x: ring.seek(x, target="pool.utilization = 50%", method="lc"),
        lambda x: ring.graph(format=x),
        *(soqn.parse, soqn.load, soqn.explain, soqn.import_jmt),
    ]
    # A panic is no Exception, so it fails the test.
    for call, value in itertools.product(calls, awkward_values()):
        with contextlib.suppress(soqn.ModelError, TypeError, ValueError, KeyError, OverflowError, RecursionError):
            call(value)
    chance = random.Random(1)
    for _ in range(300):
        words = ring.source.split(" ")
        words[chance.randrange(len(words))] = chance.choice(words)
        with contextlib.suppress(soqn.ModelError):
            soqn.parse(" ".join(words)).eval(method="lc")
    assert ring.eval().stable
