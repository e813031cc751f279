"""`trace` and `fit`, on files and on tables in memory."""

import pickle
from datetime import timedelta

import ciw
import numpy as np
import pandas as pd
import pytest
import soqn

SECONDS = np.random.default_rng(3).gamma(4, 30, 3000).round(3)


def test_trace_is_the_command_s(warehouse, command):
    csv = command("trace", "examples/rmfs.soqn", "--customers", "200", "--seed", "4")
    assert warehouse.trace(200, seed=4, format="csv") == csv
    visits = warehouse.trace(200, seed=4)
    assert sorted(set(visits["case"])) == list(range(1, 201))
    assert (visits["enter"] <= visits["start"]).all()


def test_a_trace_too_long_for_memory_is_refused(ring, monkeypatch):
    monkeypatch.setattr(soqn._model, "MOST_TRACE_BYTES", 100_000)
    with pytest.raises(ValueError, match="fewer customers"):
        ring.trace(1e14)


def test_a_file_is_fitted_as_the_command_fits_it(command):
    pd.DataFrame({"seconds": SECONDS}).to_csv("times.csv", index=False)
    fit = soqn.fit("times.csv")
    assert fit.to_dict() == command("fit", "times.csv", as_json=True)
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert "</svg>" in fit.plot()
    with pytest.raises(ValueError, match="one distribution"):
        fit.model()


def starts(zone=None):
    return pd.Series(pd.date_range("2026-03-27", periods=len(SECONDS), freq="7min", tz=zone))


SPANS = pd.Series(pd.to_timedelta(SECONDS, unit="s"))
FORMS = {
    "array": (SECONDS, {}),
    "timedeltas": ([timedelta(seconds=time) for time in SECONDS], {}),
    "series": (pd.Series(SECONDS), {}),
    "series with gaps": (pd.Series([*SECONDS, None]), {}),
    "series of minutes": (pd.Series(SECONDS / 60, name="minutes"), {}),
    "spans under a misleading heading": (SPANS.rename("minutes"), {}),
    "numbered columns": (pd.DataFrame(np.column_stack([2 * SECONDS, SECONDS])), {"column": 1}),
    "instants": (pd.DataFrame({"a": starts(), "b": starts() + SPANS}), {"from_": "a", "to": "b"}),
    "over a change of clocks, from the index": (
        pd.DataFrame({"a": starts("Europe/Berlin"), "b": starts("Europe/Berlin") + SPANS}).set_index("a"),
        {"from_": "a", "to": "b"},
    ),
    "some rows": (
        pd.DataFrame({"dock": [7] * len(SECONDS) + [8], "seconds": [*SECONDS, 1e6]}),
        {"column": "seconds", "where": "dock", "equals": 7},
    ),
}


@pytest.mark.filterwarnings("ignore::soqn.ModelWarning")
@pytest.mark.parametrize("form", FORMS)
def test_times_in_any_form_give_the_same_fit(form, ring):
    times, reading = FORMS[form]
    fit = soqn.fit(times, **reading)
    assert (fit.to_dict()["count"], fit.to_dict()["mean"]) == (len(SECONDS), pytest.approx(SECONDS.mean()))
    busy = ring.set(work=fit.text, demand="10/h").eval(method="lc")["nodes.bench.utilization"]
    assert busy.value == pytest.approx(SECONDS.mean() / 360, rel=0.01)


@pytest.mark.parametrize("times", [[], [1, -1], [float("nan")], ["1s"], [[1]], 5, None, timedelta(1), pd.DataFrame()])
def test_what_is_no_sample_is_refused(times):
    with pytest.raises((TypeError, soqn.ModelError)):
        soqn.fit(times)


def test_advice_names_the_keywords():
    with pytest.raises(soqn.RequestError, match="from_"):
        soqn.fit(pd.DataFrame({"a": [1], "b": [2]}), to="b")


def test_a_model_comes_back_from_its_own_trace(ring):
    again = soqn.fit(ring.set(fleet=60).trace(20_000)).model()
    # An M/M/1 queue at half load, after a trip of 4 minutes.
    assert again.eval()["system.response"].value == pytest.approx(240 + 120, rel=0.05)


def test_a_model_fitted_to_a_run_of_ciw_gives_its_response():
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.2), None, None],
        service_distributions=[ciw.dists.Gamma(3, 2), ciw.dists.Lognormal(0.7, 0.5), ciw.dists.Uniform(2, 8)],
        number_of_servers=[2, 1, 1],
        routing=[[0.0, 0.6, 0.4], [0.1, 0.0, 0.0], [0.0, 0.2, 0.0]],
    )
    ciw.seed(2)
    run = ciw.Simulation(network)
    run.simulate_until_max_customers(20_000)
    records = pd.DataFrame(run.get_all_records())
    cases = records.groupby("id_number")
    response = (cases["exit_date"].max() - cases["arrival_date"].min()).mean()
    assert soqn.fit(records, unit="1s").model().eval()["system.response"].value == pytest.approx(response, rel=0.05)
