//! Times each command, as a whole process, at its usual size and at ten times that.
//!
//! A ratio near 10 is linear. The method is named where `auto` would simulate, since the length of a simulation
//! follows its precision and not the model's size. Run it with `cargo bench --bench scaling`.

mod support;

use std::fmt::Write;
use std::fs;

use support::{fastest, soqnc};

/// What grows, its usual size, the model at a size, and the command's words, where `N` is the size.
type Case = (&'static str, usize, fn(usize) -> String, &'static str);

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("placed stations", 1000, stations, "check"),
    ("placed stations", 1000, stations, "eval --method refined"),
    ("placed stations", 1000, stations, "ir"),
    ("placed stations", 1000, stations, "graph"),
    ("placed stations", 100, stations, "report --method refined -o out.html"),
    ("placed stations", 100, stations, "size --method refined --max 300"),
    ("placed stations", 100, stations, "seek --method refined --vary arrivals.rate --target pool.utilization=50%"),
    ("placed stations", 100, stations, "compare --customers 100000"),
    ("placed stations", 100, stations, "export --to jsimg"),
    ("placed stations", 100, stations, "import"),
    ("distinct nodes", 5000, line, "check"),
    ("distinct nodes", 5000, line, "eval --format json"),
    ("distinct nodes", 5000, line, "fmt --check"),
    ("classes", 100, classes, "check"),
    ("nodes under 100 classes", 200, classed_line, "check"),
    ("routes", 40_000, mesh, "eval"),
    ("pool size", 100_000, warehouse, "eval --set fleet=N"),
    ("pool size", 5000, warehouse, "size --method refined --max N --minimize turnover"),
    ("sweep points", 5000, warehouse, "sweep --method refined --vary fleet=1..N --format csv"),
    ("sweep points", 5000, warehouse, "sweep --vary step=1..N --format json"),
    ("data rows", 200_000, measured, "check"),
];

fn stations(count: usize) -> String {
    format!(
        "import std.rmfs;\narrivals rate 468/h;\npool robots size 40;\n\
         place w = warehouse(picking_stations: {count});\nroute robots -> w -> robots;\n"
    )
}

fn line(count: usize) -> String {
    let mut text = format!(
        "arrivals rate 1e-4;\npool p size 50;\nroute p -> n0;\nroute n{count} -> p;\nnode n{count} delay mean 1;\n"
    );
    (0..count).for_each(|i| writeln!(text, "node n{i} fcfs mean 1.{i};\nroute n{i} -> n{};", i + 1).unwrap());
    text
}

fn classes(count: usize) -> String {
    classes_and_nodes(count, 200)
}

fn classed_line(count: usize) -> String {
    classes_and_nodes(100, count)
}

/// Every class passes every node, each with a time of its own.
fn classes_and_nodes(classes: usize, nodes: usize) -> String {
    format!(
        "for c in 1..{classes} {{ class k[c]; arrivals k[c]: rate 1e-7; }}\npool p size unlimited;\n\
         let work = by_class(k[*]: 1..{classes});\nfor i in 1..{nodes} {{ node n[i] ps mean work; }}\n\
         for i in 2..{nodes} {{ route n[i - 1] -> n[i]; }}\nroute p -> n[1]; route n[{nodes}] -> p;"
    )
}

/// Every node of one layer leads to every node of the next.
fn mesh(routes: usize) -> String {
    let width = routes.isqrt();
    format!(
        "arrivals rate 0.1; pool p size 20; for i in 1..{width} {{ node a[i], b[i] fcfs mean 1 + i / 1000; }}\n\
         route p -> a[*] 1/{width} -> b[*] 1/{width} -> p;"
    )
}

fn warehouse(_: usize) -> String {
    include_str!("../examples/rmfs.soqn").replace("mean 10s", "mean 10s - step * 1e-5s") + "param step = 0;\n"
}

fn measured(rows: usize) -> String {
    let cells: String = (0..rows).map(|row| format!("A{row};{},{}\n", 1 + row % 17, row % 10)).collect();
    fs::write("times.csv", format!("order;seconds\n{cells}")).unwrap();
    "arrivals rate 0.01; pool p size 2; route p -> a -> p; node a delay dist empirical(\"times.csv\", unit: 1s);".into()
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    println!("| Command | What grows | Usual size | Time | Ten times | Ratio |\n|---|---|--:|--:|--:|--:|");
    for &(what, usual, model, words) in CASES {
        let [small, large] = [usual, 10 * usual].map(|size| {
            fs::write("model.soqn", model(size)).unwrap();
            if words == "import" {
                fastest(&mut soqnc("export model.soqn --to jsimg -o model.jsimg"), 1);
                return fastest(&mut soqnc("import model.jsimg"), 3);
            }
            fastest(&mut soqnc(&format!("{} model.soqn", words.replace('N', &size.to_string()))), 3)
        });
        let command = words.split(' ').next().unwrap();
        println!(
            "| `{command}` | {what} | {usual} | {:.1} ms | {:.0} ms | {:.1} |",
            1e3 * small,
            1e3 * large,
            large / small
        );
    }
}
