//! Random models of one class, with wild arithmetic in their numbers.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub fn pick<'a>(random: &mut Random, options: &[&'a str]) -> &'a str {
    options.choose(random).expect("there are options")
}

fn expression(random: &mut Random, depth: u32, atoms: &[&str]) -> String {
    let inner = |random: &mut Random| expression(random, depth - 1, atoms);
    match if depth == 0 { 0 } else { random.random_range(0..9) } {
        0..4 => pick(random, atoms).into(),
        4 | 5 => format!("{} {} {}", inner(random), pick(random, &["+", "*", "/", "+", "-", "^"]), inner(random)),
        6 => format!("{}({})", pick(random, &["abs", "sqrt", "exp", "ceil", "max", "sum", ""]), inner(random)),
        7 => format!("[{}, {}][{}]", inner(random), inner(random), random.random_range(1..3)),
        _ => format!("(if {} < {} then {} else 1)", inner(random), inner(random), inner(random)),
    }
}

/// A model that is well formed, and often right.
pub fn generated(random: &mut Random) -> String {
    let number = |random: &mut Random| expression(random, 2, &["1", "2", "0.5", "k", "3", "1e-9", "1e9", "7"]);
    let mut text = format!(
        "import std.patterns;\nparam k = {};\narrivals {};\npool p size {};\n",
        random.random_range(1..4),
        pick(random, &["rate 0.01", "saturated", "rate 1e-12", "mean 30", "rate 0.2"]),
        pick(random, &["k", "5", "unlimited", "3 backlog 2", "40", "1 backlog 0"]),
    );
    let mut places = vec!["p".to_owned()];
    for index in 0..random.random_range(1..6) {
        let (name, time) = (format!("n{index}"), number(random));
        text += &match random.random_range(0..9) {
            0 => format!("junction {name};"),
            1 => format!("place {name} = bank(k, {time});"),
            2 => format!("place {name} = detour({}, 1, {time});", pick(random, &["0", "1", "1e-12", "30%"])),
            3 => format!("node {name} ps mean {time} speedup(n) {};", expression(random, 2, &["n", "1", "2"])),
            4 => format!(
                "if k > 1 {{ node {name} delay mean {time}; }} else {{ place {name} = rework({time}, 1, 0.5); }}"
            ),
            5 => format!("node {name} fcfs speedup [{time}, 1] rate 2;"),
            _ => format!(
                "node {name} {} mean {time};",
                pick(random, &["fcfs", "delay", "ps servers 2", "fcfs servers k"])
            ),
        };
        places.push(name);
    }
    for (index, from) in places.iter().enumerate() {
        let (next, other) = (&places[(index + 1) % places.len()], places.choose(random).expect("there is a pool"));
        let branch = format!("{other} {}, {next} rest", pick(random, &["0", "0.3", "1e-12", "1 - 1e-9", "1/(k + 1)"]));
        text +=
            &format!("\nroute {from} -> {};", if other == next || random.random_bool(0.5) { next } else { &branch });
    }
    let figures = [
        "system.response",
        "time_to_start(n0)",
        "nodes.n0.wait",
        "2",
        "system.throughput",
        "quantile(external.wait, 90%)",
    ];
    if random.random_bool(0.4) {
        text += &format!("\nmeasure m = {};\nrequire m <= {};", expression(random, 2, &figures), number(random));
    }
    text
}
