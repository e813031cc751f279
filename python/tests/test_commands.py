"""Each method gives what its command prints."""

import doctest
import io
import json
import subprocess
import sys

import pandas as pd
import pytest
import soqn

MODEL = "examples/rmfs.soqn"


@pytest.mark.parametrize("method", ["lc", "refined"])
def test_eval(warehouse, command, method):
    result = warehouse.set(fleet=25, demand="480/h").eval(method=method)
    words = ["eval", MODEL, "--set", "fleet=25", "--set", "demand=480/h", "--method", method]
    assert result.to_dict() == command(*words, as_json=True)
    assert result.to_csv() == command(*words, "--format", "csv")
    assert str(result) == command(*words)
    assert float(result["turnover"]) == result.to_dict()["measures"]["turnover"]["value"]
    assert result["external.wait"].basis == "approximate"


@pytest.mark.filterwarnings("ignore::soqn.ModelWarning")
@pytest.mark.parametrize("name", soqn.examples())
def test_every_example_simulates_as_the_command_does(name, command):
    ours = soqn.load(f"examples/{name}.soqn").eval(method="sim", customers=2e4, seed=7, threads=1).to_dict()
    words = ["eval", f"examples/{name}.soqn", "--method", "sim", "--customers", "20000", "--seed", "7"]
    theirs = command(*words, as_json=True)
    # Advice names options as keywords here, and as flags there.
    assert len(ours.pop("warnings")) == len(theirs.pop("warnings"))
    assert ours == theirs


def test_size(warehouse, command):
    sizing = warehouse.size(require="turnover <= 90s", method="lc")
    assert sizing.to_dict() == command("size", MODEL, "--require", "turnover <= 90s", "--method", "lc", as_json=True)
    size = sizing.best.at["pool.size"]
    assert isinstance(size, int)
    turnover = [warehouse.set(fleet=fleet).eval(method="lc")["turnover"].value for fleet in (size - 1, size)]
    assert turnover[0] > 90 >= turnover[1] == sizing.best.result["turnover"].value
    assert warehouse.size("turnover <= 1s", method="lc").best is None


def test_size_with_an_objective(command):
    model = soqn.load("examples/charging.soqn")
    sizing = model.size(vary={"charging_stations": range(4, 7)}, minimize="cost", method="lc")
    words = ["--vary", "charging_stations=4..6", "--minimize", "cost", "--method", "lc"]
    assert (
        sizing.to_dict()["best"]["at"] == command("size", "examples/charging.soqn", *words, as_json=True)["best"]["at"]
    )


def test_seek(warehouse, command):
    found = warehouse.seek("demand", target="pool.utilization = 80%")
    assert found.to_dict() == command(
        "seek", MODEL, "--vary", "demand", "--target", "pool.utilization = 80%", as_json=True
    )
    assert warehouse.set(found.best.at).eval()["pool.utilization"].value == pytest.approx(0.8)
    assert warehouse.seek("demand", target="pool.utilization = 80%", within="10/h..20/h").best is None


def test_compare(ring):
    comparison = ring.compare(customers=20_000)
    assert comparison.best.method == "exact"
    assert [result["method"] for result in comparison.to_dict()["results"]] == list(comparison.results)


def test_sweep(warehouse, command, folder):
    csv = command("sweep", MODEL, "--vary", "fleet=17..21", "--format", "csv")
    table = warehouse.sweep({"fleet": range(17, 22)}, plot="fleet.svg", against="lc")
    pd.testing.assert_frame_equal(table, pd.read_csv(io.StringIO(csv)), rtol=1e-14, atol=0)
    assert table["external.wait"][1] == warehouse.set(fleet=18).eval(method=table["method"][1])["external.wait"].value
    assert warehouse.sweep({"fleet": "17..21"}, format="csv") == csv
    assert list(table["stable"]) == [False, True, True, True, True]
    assert "</svg>" in (folder / "fleet.svg").read_text()


def test_documents(warehouse, command, folder):
    assert (
        warehouse.graph("rmfs.dot") == command("graph", MODEL, "--format", "dot") == (folder / "rmfs.dot").read_text()
    )
    assert warehouse.graph() == warehouse._repr_svg_() == command("graph", MODEL, "--format", "svg")
    assert warehouse.ir() == json.loads(command("ir", MODEL))
    assert "turnover &lt;= 90s" in warehouse.report(require="turnover <= 90s", method="lc")
    assert soqn.fmt(text="pool  p size 3 ;") == "pool p size 3;\n"
    assert soqn.explain("E0404").startswith("E0404")


def test_export_and_import(warehouse):
    with pytest.warns(soqn.ModelWarning, match="left out"):
        warehouse.export("rmfs.jsimg")
    waits = [
        model.eval(method="lc")["external.wait"].value
        for model in (warehouse, soqn.parse(soqn.import_jmt("rmfs.jsimg")))
    ]
    assert waits[1] == pytest.approx(waits[0])


def test_tables_of_nodes_pools_classes_and_steps():
    source = """class a, b; arrivals a: rate 1/min; arrivals b: rate RATE; pool p size unlimited;
        node NA delay mean by_class(a: 30s, b: 60s); route p -> NA -> p;"""
    result = soqn.parse(source.replace("RATE", "2/min")).eval()
    assert result.nodes.loc["NA", "population"] == pytest.approx(2.5)
    assert result.classes.loc["b", "system.response"] == pytest.approx(60)
    assert result.pools.index.tolist() == ["p"]
    assert result.timeline.empty

    day = soqn.parse(source.replace("RATE", "schedule(1h, [1/min, 3/min])")).eval(method="sim", customers=20_000)
    assert day.timeline["to"].tolist() == [3600, 7200]
    assert day.timeline.loc[2, "nodes.NA.population"] == day["timeline[2].nodes.NA.population"].value
    assert day.timeline.loc[2, "nodes.NA.population.half_width"] > 0


def test_the_command_keeps_its_exit_codes():
    def code(*words):
        return subprocess.run([sys.executable, "-m", "soqn", *words], capture_output=True, check=False).returncode

    assert [code("eval", "nowhere.soqn"), code("eval"), code("eval", MODEL, "--set", "fleet=3")] == [1, 2, 3]


def test_the_package_docstring_is_true():
    assert doctest.testmod(soqn) == (0, 4)
