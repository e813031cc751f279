//! The analytic methods for classes and single queues, against closed forms and reference figures.

use soqn::{Basis, Evaluation, Method, Options};

use crate::support::{assert_close, compile, solve, value};

#[track_caller]
fn assert_exact(result: &Evaluation, path: &str, expected: f64) {
    assert_eq!(result.figure(path).unwrap_or_else(|| panic!("there is no {path}")).basis, Basis::Exact, "{path}");
    assert_close(value(result, path), expected, 1e-9);
}

/// Holds a method's exact figures against a simulation's intervals.
#[track_caller]
fn assert_simulation_agrees(source: &str, method: Method, paths: &[&str]) {
    let exact = solve(source, Method::Auto);
    assert_eq!(exact.method(), method, "{source}");
    let mut options = Options::default();
    (options.method, options.customers) = (Method::Sim, Some(200_000));
    let simulated = compile(source).evaluate(&options).unwrap();
    for path in paths {
        let (figure, expected) = (simulated.figure(path).unwrap(), value(&exact, path));
        let slack = 2.5 * figure.half_width.unwrap_or(0.0) + 1e-9 * expected;
        assert!((figure.value - expected).abs() <= slack, "{path}: {figure:?} against {expected} in\n{source}");
    }
}

/// Ten queues in a line, with `classes` closed classes of `size` customers.
fn closed_line(classes: usize, size: usize) -> String {
    let mut text = String::new();
    for r in 0..classes {
        text += &format!("class c{r}; arrivals c{r}: saturated at p{r}; pool p{r} size {size};");
        text += &format!("route p{r} -> q0; route c{r}: q9 -> p{r};\n");
    }
    for k in 0..10 {
        let times: Vec<_> =
            (0..classes).map(|r| format!("c{r}: {}", 1.0 + ((k + 1) * (r + 2) % 7) as f64 / 10.0)).collect();
        text += &format!("node q{k} ps mean by_class({});\n", times.join(", "));
    }
    text + "route q0 -> q1 -> q2 -> q3 -> q4 -> q5 -> q6 -> q7 -> q8 -> q9;"
}

#[test]
fn a_closed_network_matches_octaves_mean_value_analysis() {
    assert_exact(&solve(&closed_line(4, 20), Method::Auto), "classes.c0.system.throughput", 0.166293423196);
}

#[test]
fn past_the_exact_reach_linearizer_answers_and_says_so() {
    let result = solve(&closed_line(12, 30), Method::Auto);
    assert_eq!(
        (result.method(), result.figure("system.throughput").unwrap().basis),
        (Method::Refined, Basis::Approximate)
    );
    let present: f64 = (0..10).map(|k| value(&result, &format!("nodes.q{k}.population"))).sum();
    assert_close(present, 360.0, 1e-6);
}

#[test]
fn a_pool_that_turns_classes_away_follows_erlangs_loss_formula() {
    let result = solve(
        "class a, b; arrivals a: rate 1; arrivals b: rate 0.25; pool p size 3 backlog 0;
         node job delay dist by_class(a: deterministic(1), b: lognormal(mean: 4, cv: 2)); route p -> job -> p;",
        Method::Auto,
    );
    let lost = 4.0 / 19.0;
    assert_exact(&result, "classes.b.system.p_lost", lost);
    assert_exact(&result, "classes.b.system.throughput", 0.25 * (1.0 - lost));
    assert_exact(&result, "pool.idle", 3.0 - 2.0 * (1.0 - lost));
}

#[test]
fn mixed_networks_with_switching_and_many_servers_agree_with_simulation() {
    assert_simulation_agrees(
        "class walk_in, rework, raw, fired, spare;
         arrivals walk_in: rate 0.4 at door; arrivals raw, fired: saturated at kiln; arrivals spare: rate 1 at bay;
         pool door size unlimited; pool kiln size 4; pool bay size 2 backlog 0;
         node bench ps servers 3 dist by_class(rework: deterministic(2), raw: 1.5, rest: 1);
         node check lcfs mean 0.5 speedup [1, 1.4, 1.5]; node cool delay mean by_class(fired: 3, rest: 1);
         route door, kiln, bay -> bench -> check;
         route walk_in, rework: check -> bench 20% as rework, door rest;
         route raw: check -> cool as fired; route fired: check -> cool 50% as raw, cool rest;
         route raw, fired: cool -> kiln; route spare: check -> bay;
         measure first = time_to_start(check);",
        Method::ProductForm,
        &[
            "system.throughput",
            "system.response",
            "system.p_lost",
            "nodes.bench.p_idle",
            "nodes.cool.p_idle",
            "nodes.check.queue",
            "classes.walk_in.system.response",
            "classes.walk_in.measures.first",
            "classes.raw.system.throughput",
            "classes.fired.system.response",
            "classes.rework.nodes.bench.population",
            "classes.raw.nodes.check.utilization",
            "pools.bay.idle",
        ],
    );
}

#[test]
fn an_open_network_of_classes_knows_its_limit() {
    let source = "class a, b; arrivals a: rate 1; arrivals b: rate 2; pool p size unlimited;
         node cpu ps mean by_class(a: 0.4, b: 0.2); route p -> cpu -> p;";
    assert_exact(&solve(source, Method::Auto), "system.max_load", 1.25);
    assert!(!solve(&source.replace("rate 2", "rate 3"), Method::Auto).is_stable());
}

#[test]
fn priority_formulas_agree_with_simulation() {
    let head = "class a, b, c; priority a > b, c; arrivals a: rate 0.2; arrivals b: rate 0.3; arrivals c: rate 0.1;
         route p -> q -> p;";
    let general = "dist by_class(a: deterministic(1), b: uniform(0, 2), c: erlang(mean: 2, phases: 3));";
    for queue in [
        format!("pool p size unlimited; node q priority {general}"),
        format!("pool p size unlimited; node q preemptive {general}"),
        format!("pool p size 1 priority; node q delay {general}"),
        "pool p size unlimited; node q preemptive servers 3 mean 4;".into(),
        "pool p size 3 priority; node q delay mean 4;".into(),
    ] {
        let paths = ["classes.a.system.response", "classes.c.system.response", "classes.b.nodes.q.population"];
        assert_simulation_agrees(&format!("{head}{queue}"), Method::Exact, &paths);
    }
}

#[test]
fn erlang_a_agrees_with_simulation_in_its_means_and_its_tail() {
    for (queue, wait) in [
        ("pool p size 5 backlog 6 patience 3; node q delay mean 2;", "external.wait"),
        ("pool p size unlimited; node q fcfs servers 5 mean 2 patience 3;", "nodes.q.wait"),
    ] {
        let source = format!(
            "arrivals rate 3; route p -> q -> p; {queue}
             measure level = probability({wait} <= 0.5s); measure tail = quantile({wait}, 90%);"
        );
        let paths =
            [wait, "system.response", "system.p_abandoned", "system.throughput", "measures.level", "measures.tail"];
        assert_simulation_agrees(&source, Method::Exact, &paths);
    }
}

#[test]
fn patience_as_long_as_a_service_makes_the_number_present_poisson() {
    let result =
        solve("arrivals rate 900; pool p size 800 patience 1; node q delay mean 1; route p -> q -> p;", Method::Auto);
    assert_close(value(&result, "external.queue") + value(&result, "nodes.q.population"), 900.0, 1e-12);
}

#[test]
fn the_response_of_one_exponential_server_is_exponential() {
    let source = "arrivals rate 0.5; pool p size unlimited; node q fcfs mean 1; route p -> q -> p;
         measure tail = quantile(system.response, 95%); measure late = probability(nodes.q.wait > 2s);";
    let result = solve(source, Method::Auto);
    assert_exact(&result, "measures.tail", 2.0 * 20f64.ln());
    assert_exact(&result, "measures.late", 0.5 * (-1f64).exp());
}

#[test]
fn lc_and_refined_carry_over_to_classes_that_share_a_pool() {
    let source = "class near, far; arrivals near: rate 0.2; arrivals far: rate 0.05; pool p size 3;
         node there, back delay mean by_class(near: 1, far: 8); node dock fcfs mean 1.5;
         route p -> there -> dock -> back -> p;";
    let exact = solve(source, Method::Exact);
    for (method, tolerance) in [(Method::Lc, 0.5), (Method::Refined, 0.1)] {
        let result = solve(source, method);
        assert_eq!(result.figure("external.wait").unwrap().basis, Basis::Approximate);
        assert_close(value(&result, "external.wait"), value(&exact, "external.wait"), tolerance);
        assert_exact(&result, "classes.far.nodes.dock.utilization", 0.075);
    }
}

#[test]
fn a_method_names_the_feature_that_it_cannot_model() {
    let model = compile(
        "class a, b; priority a > b; arrivals a: rate 0.1; arrivals b: rate 0.1; pool p size 3;
         node first priority mean 1; node second fcfs mean 1 buffer 1; route p -> first -> second -> p;",
    );
    for method in [Method::Lc, Method::Refined, Method::ProductForm] {
        let mut options = Options::default();
        options.method = method;
        let said = model.evaluate(&options).unwrap_err().to_string();
        assert!(said.contains("`priority` queue at `first`") && said.contains("buffer at `second`"), "{said}");
    }
}
