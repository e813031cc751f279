//! Diagrams, plots and the report: what they say, that users' text stays text, and that nothing overlaps.

use std::fmt::Write;
use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use roxmltree::{Document, Node};

use crate::support::{Folder, files};

const SMALL: &str = "
layout cell() { node mill fcfs servers 2 mean 4min; route in -> mill -> mill 10%, out rest; }
arrivals rate 6/h; pool carts size 3 backlog 2;
/// To the cell.
node trip delay mean 1min;
place c = cell();
route carts -> trip -> c 75%, carts rest; route c -> carts;";

const OPEN: &str = "arrivals rate 30/h; pool p size unlimited; node a fcfs mean 1min; route p -> a -> p;";

const HOSTILE: &str = r#"// </title><script>alert(1)</script> & "so" on
param note = "</td><img src=x onerror=alert(2)>";
arrivals rate 1/h; pool end size 2;
/// "]; x [label=<b>\N</b>] </title><script>alert(3)</script> ]]> &amp; \
node subgraph fcfs mean 1min;
node 検査_Prüfung_with_a_name_that_goes_on_and_on_and_on_for_far_too_long delay mean 1min;
route end -> subgraph -> 検査_Prüfung_with_a_name_that_goes_on_and_on_and_on_for_far_too_long -> end;
require /* </pre><script>alert(4)</script> */ external.wait < 1h;"#;

const FIFTY: &str = "import std.rmfs; arrivals rate 9000/h; pool robots size 400;
place w = warehouse(picking_stations: 50, replenishment_stations: 25); route robots -> w -> robots;";

fn draw(model: &str, options: &str) -> String {
    Folder::with_model(model).run(&format!("graph model.soqn {options}")).exits(0).stdout
}

fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap_or_default().into()).collect()
}

#[track_caller]
fn assert_shows(svg: &str, wanted: &[&str]) {
    let all = texts(svg).join(" ");
    wanted.iter().for_each(|text| assert!(all.contains(text), "no {text:?} in {all:?}"));
}

fn groups<'a>(document: &'a Document, class: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    document.descendants().filter(move |node| node.attribute("class").is_some_and(|own| own.starts_with(class)))
}

#[test]
fn dot_and_mermaid_describe_the_network() {
    insta::assert_snapshot!(draw(SMALL, "--format dot"), @r##"
    digraph network {
        graph [fontname="Helvetica", fontsize=11, fontcolor="#59656f", labeljust=l, newrank=true];
        node [fontname="Helvetica", fontsize=11, color="#1f2933"];
        edge [fontname="Helvetica", fontsize=10, color="#87929d"];
        n0 [label="external queue\n6/h arrive, room for 2", shape=box, style=dashed];
        n1 [label="carts\npool of 3", shape=cylinder, style=filled, fillcolor="#17456b", fontcolor=white];
        n2 [label="trip\n1 min", shape=ellipse, color="#87929d", tooltip="trip: To the cell."];
        subgraph cluster_0 {
            style=rounded; color="#87929d"; label="c: cell";
            n3 [label="mill\nfcfs, 2 servers, 4 min", shape=box, tooltip="c.mill"];
        }
        n0 -> n1;
        n1 -> n2;
        n2 -> n1 [label=" 25%"];
        n2 -> n3 [label=" 75%"];
        n3 -> n1 [label=" 90%"];
        n3 -> n3 [label=" 10%"];
    }
    "##);
    insta::assert_snapshot!(draw(SMALL, "--format mermaid"), @r#"
    flowchart TD
        n0[/"external queue<br>6/h arrive, room for 2"/]
        n1[("carts<br>pool of 3")]
        n2(["trip<br>1 min"])
        subgraph g0 ["c"]
            n3["mill<br>fcfs, 2 servers, 4 min"]
        end
        n0 --> n1
        n1 --> n2
        n2 -->|"25%"| n1
        n2 -->|"75%"| n3
        n3 -->|"90%"| n1
        n3 -->|"10%"| n3
    "#);
}

#[test]
fn the_name_of_the_output_picks_or_must_fit_its_format() {
    let folder = Folder::with_model(SMALL);
    for (name, start) in [("a.SVG", "<svg"), ("a.gv", "digraph"), ("a.mmd", "flowchart"), ("a", "<svg")] {
        folder.run(&format!("graph model.soqn -o {name}")).exits(0);
        assert!(folder.read(name).starts_with(start), "{name}");
    }
    folder.run("graph model.soqn -o a.png").exits(2).says("`png`");
    folder.run("sweep model.soqn --vary pool.size=1..3 --plot a.png").exits(2).says("a.svg");
    folder.run("report model.soqn -o a.pdf").exits(2).says("a.html");
    folder.run("graph model.soqn --format dot -o model.soqn").exits(2).says("overwrite");
    assert_eq!(folder.read("model.soqn"), SMALL);
}

#[test]
fn large_models_fold() {
    assert_shows(&draw(FIFTY, ""), &["pick[*] ×50", "replenish[*] ×25", "80%", "20%", "226 nodes"]);
    assert_eq!(draw(FIFTY, "--format dot --all").matches("subgraph").count(), 76);
    Folder::with_model(FIFTY).run("graph model.soqn --all").exits(1).says("--format dot");
    Folder::with_model(FIFTY).run("graph model.soqn --all --format mermaid").exits(0).says("more than 500");
    assert_eq!(Folder::with_model(FIFTY).run("graph model.soqn --format mermaid").exits(0).stderr, "");

    let chain = "arrivals rate 1/h; pool p size 2; route p -> a[1]; route a[5000] -> p;
        for i in 1..5000 { node a[i] fcfs mean 1s; if i > 1 { route a[i - 1] -> a[i]; } }";
    assert_shows(&draw(chain, ""), &["a[*] ×5,000", "99.98% to another", "0.02%"]);

    let names: Vec<_> = ('a'..='h').flat_map(|a| ('a'..='h').map(move |b| format!("x{a}{b}"))).collect();
    let unlike = format!(
        "arrivals rate 1/h; pool p size 2; node {} delay mean 1s; node slow fcfs mean 1min; route p -> slow -> {} -> p;",
        names.join(", "),
        names.join(" -> ")
    );
    assert_shows(&draw(&unlike, ""), &["slow", "the others", "60 nodes"]);
}

/// Left, top, right and bottom.
type Frame = [f64; 4];

fn frame(node: Node) -> Option<Frame> {
    let rect = node.children().rfind(|child| child.has_tag_name("rect"))?;
    let [x, y, width, height] =
        ["x", "y", "width", "height"].map(|name| rect.attribute(name).unwrap().parse::<f64>().unwrap());
    Some([x, y, x + width, y + height])
}

fn overlap(a: Frame, b: Frame) -> bool {
    a[2].min(b[2]) - a[0].max(b[0]) > 0.5 && a[3].min(b[3]) - a[1].max(b[1]) > 0.5
}

fn contains(outer: Frame, inner: Frame) -> bool {
    outer[0] < inner[0] && outer[1] < inner[1] && inner[2] < outer[2] && inner[3] < outer[3]
}

/// Points along a route, whose steps are vertical lines and cubic curves.
fn trace(steps: &str) -> Vec<[f64; 2]> {
    let mut points: Vec<[f64; 2]> = Vec::new();
    for step in steps.split(['M', 'V', 'C']).skip(1) {
        let numbers: Vec<f64> = step.split(' ').map(|number| number.parse().unwrap()).collect();
        let last = points.last().copied().unwrap_or_default();
        let controls = match numbers[..] {
            [x, y] => [[x, y]; 4],
            [y] => [last, last, [last[0], y], [last[0], y]],
            [a, b, c, d, x, y] => [last, [a, b], [c, d], [x, y]],
            _ => panic!("{steps}"),
        };
        points.extend((0..=200).map(|step| {
            let (t, s) = (f64::from(step) / 200.0, 1.0 - f64::from(step) / 200.0);
            let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
            [0, 1].map(|axis| controls.iter().zip(weights).map(|(control, weight)| control[axis] * weight).sum())
        }));
    }
    points
}

fn assert_tidy(model: &str, svg: &str) {
    let document = Document::parse(svg).unwrap();
    let [width, height] =
        ["width", "height"].map(|name| document.root_element().attribute(name).unwrap().parse().unwrap());
    let [items, labels, boxes] =
        ["item", "route", "layout"].map(|class| groups(&document, class).filter_map(frame).collect::<Vec<_>>());
    let solid = [&items[..], &labels].concat();
    assert!(items.len() >= 2, "{model}");
    for (index, &a) in solid.iter().enumerate() {
        assert!(solid[..index].iter().all(|&b| !overlap(a, b)), "{a:?} is covered in\n{model}");
    }
    for &a in solid.iter().chain(&boxes) {
        assert!(contains([0.0, 0.0, width, height], a), "{a:?} is cut off in\n{model}");
        let is_clear = |&b: &Frame| a == b || !overlap(a, b) || contains(a, b) || contains(b, a);
        assert!(boxes.iter().all(is_clear), "{a:?} lies on a border in\n{model}");
    }
    for route in groups(&document, "route") {
        let others: Vec<_> = solid.iter().filter(|&&other| Some(other) != frame(route)).collect();
        for [x, y] in trace(route.children().find_map(|child| child.attribute("d")).unwrap()) {
            let is_hit = |other: &&Frame| contains(**other, [x - 0.5, y - 0.5, x + 0.5, y + 0.5]);
            assert!(!others.iter().any(is_hit), "a route runs through something at {x}, {y} in\n{model}");
        }
    }
}

/// A ring of nodes and nested placements, with further routes at random.
fn tangle(random: &mut Xoshiro256PlusPlus) -> String {
    let mut model = String::from(
        "layout one() { node a fcfs mean 1s; node b delay mean 2s; route in -> a -> b 40%, out rest; route b -> a 10%, out rest; }
        layout two() { place x = one(); place y = one(); route in -> x 50%, y rest; route x -> y 30%, out rest; route y -> out; }
        arrivals rate 1/h; route p -> n0;\n",
    );
    model += if random.random_bool(0.8) { "pool p size 2;\n" } else { "pool p size unlimited;\n" };
    let count = random.random_range(1..12);
    for index in 0..count {
        let name = |index: usize| if index == count { "p".into() } else { format!("n{index}") };
        match random.random_range(0..6) {
            0 => writeln!(model, "place n{index} = one();"),
            1 => writeln!(model, "place n{index} = two();"),
            _ => writeln!(model, "node n{index} fcfs servers {} mean 1s;", 1 + index % 3),
        }
        .unwrap();
        for other in (0..=count).filter(|&other| other != index + 1 && random.random_bool(0.2)) {
            writeln!(model, "route n{index} -> {} 5%;", name(other)).unwrap();
        }
        writeln!(model, "route n{index} -> {} rest;", name(index + 1)).unwrap();
    }
    model
}

#[test]
fn nothing_in_a_diagram_overlaps() {
    let models = [files("examples", "soqn"), files("tests/soqnc/figures", "soqn")].concat();
    let examples = models.into_iter().map(|path| std::fs::read_to_string(path).unwrap());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let tangles = (0..30).map(|_| tangle(&mut random));
    let folder = Folder::new();
    for model in examples.chain([SMALL, OPEN, HOSTILE, FIFTY].map(String::from)).chain(tangles) {
        assert_tidy(&model, &folder.feed("graph -", &model).exits(0).stdout);
    }
}

#[test]
fn names_and_comments_stay_text() {
    let comment = r#"subgraph: "]; x [label=<b>\N</b>] </title><script>alert(3)</script> ]]> &amp; \"#;
    let svg = draw(&HOSTILE.replace("/// ", "/// \u{1}"), "");
    let tooltip = comment.replace(": ", ": \u{fffd}");
    assert!(Document::parse(&svg).unwrap().descendants().any(|node| node.text() == Some(&tooltip)), "{svg}");

    let escaped =
        r#"tooltip="subgraph: \"]; x [label=<b>\\\\N</b>] </title><script>alert(3)</script> ]]> &amp;amp; \\\\"];"#;
    assert!(draw(HOSTILE, "--format dot").contains(escaped));
    let mermaid = draw(HOSTILE, "--format mermaid");
    assert!(mermaid.contains(r#"n1[("end<br>"#) && mermaid.contains("検査#95;Prüfung#95;"), "{mermaid}");

    let folder = Folder::with_model(HOSTILE);
    let page = folder.run("report model.soqn -o -").exits(0).stdout;
    assert!(!page.contains("<script") && !page.contains("<img"), "{page}");
    assert!(page.contains("<h1>&lt;/title&gt;&lt;script&gt;alert(1)&lt;/script&gt; &amp; &quot;so&quot; on</h1>"));
    folder.run(r#"sweep model.soqn --vary 'note="<a>","&"' --plot p.svg"#).exits(0);
    assert_shows(&folder.read("p.svg"), &[r#""<a>""#, r#""&""#]);
}

/// The points of each curve of a plot, in pixels.
fn curves(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let document = Document::parse(svg).unwrap();
    let points = |curve: Node| {
        let lines = curve.children().filter(|child| child.attribute("fill") == Some("none"));
        let points = lines.flat_map(|line| line.attribute("d").unwrap().split(['M', 'L']).skip(1));
        points
            .map(|point| point.split_once(' ').unwrap())
            .map(|(x, y)| [x, y].map(|text| text.parse().unwrap()))
            .collect()
    };
    groups(&document, "curve").map(points).collect()
}

#[test]
fn a_plot_puts_each_figure_where_its_axes_say() {
    // M/M/1: the time in the system is 1 / (60 - rate) hours. The last rate is unstable.
    let folder = Folder::with_model(OPEN);
    let line = "sweep model.soqn --vary arrivals.rate=45/h,30/h,50/h,40/h,70/h --show system.response";
    assert_eq!(folder.run(&format!("{line} --plot p.svg")).exits(0).stdout, folder.run(line).stdout);
    let svg = folder.read("p.svg");
    assert_shows(&svg, &["Time in the system", "arrivals.rate", "unstable"]);
    let document = Document::parse(&svg).unwrap();
    let at = |text: &str, axis: &str| -> f64 {
        let label = document.descendants().find(|node| node.has_tag_name("text") && node.text() == Some(text));
        label.unwrap_or_else(|| panic!("no {text} in {svg}")).attribute(axis).unwrap().parse().unwrap()
    };
    let [curve] = &curves(&svg)[..] else { panic!("{svg}") };
    assert_eq!(curve.len(), 4);
    for (point, rate, time) in [(0, "30/h", "2 min"), (1, "40/h", "3 min"), (3, "50/h", "6 min")] {
        // A label's baseline is 4 pixels below its middle.
        assert!(
            (curve[point][0] - at(rate, "x")).abs() < 0.2 && (curve[point][1] + 4.0 - at(time, "y")).abs() < 0.2,
            "{svg}"
        );
    }
}

#[test]
fn further_inputs_and_methods_get_curves_of_their_own() {
    let folder = Folder::new();
    let line = "sweep examples/warehouse.soqn --show w.turnover --plot p.svg --method lc";
    folder.run(&format!("{line} --vary stations=2,3 --vary fleet=19..24 --against refined")).exits(0);
    assert_shows(&folder.read("p.svg"), &["lc, stations = 2", "refined, stations = 3"]);
    let curves = curves(&folder.read("p.svg"));
    assert!(curves.len() == 4 && curves.iter().all(|curve| curve.len() == 6));
    // A third station shortens the turnover, and `lc` is too hopeful: both lie lower on the page.
    assert!(curves[1][0][1] > curves[0][0][1] && curves[0][0][1] > curves[2][0][1]);
    folder.run(&format!("{line} --vary fleet=19..32 --vary stations=0..11")).exits(0);
    assert_shows(&folder.read("p.svg"), &["8 of 12 curves", "14 points that could not be evaluated"]);
}

#[test]
fn a_long_sweep_makes_a_small_plot_that_keeps_its_peak() {
    let folder = Folder::with_model(format!("{OPEN} param k = 1; measure peak = if k == 3217 then 9 else 1;"));
    folder.run("sweep model.soqn --vary k=1..6000 --show peak --plot p.svg --format csv").exits(0);
    let [curve] = &curves(&folder.read("p.svg"))[..] else { panic!() };
    assert!(curve.len() <= 1000);
    assert_eq!(curve.iter().filter(|point| point[1] < curve[0][1]).count(), 1);
}

/// Reports on each kind of model, by their files' names, with their exit codes and what they must say.
const REPORTS: [(&str, &str, i32, &[&str]); 8] = [
    ("warehouse", "examples/warehouse.soqn", 0, &["78% busy", "Waiting for robots", "Stability limit", "w.turnover"]),
    ("unstable", "examples/rmfs.soqn --set fleet=15", 3, &["has 18 robots", "78% load", "Service alone takes 110.3 s"]),
    (
        "unmet",
        "examples/rmfs.soqn --require 'turnover <= 90s' --require 'pool.idle > 1'",
        3,
        &["1 of 2", "required: 90 s"],
    ),
    ("backlog", "small.soqn", 0, &["Customers lost", "up to 2 wait in turn", "The curves are exact"]),
    ("open", "open.soqn", 0, &["takes 2 min", "50% of that is lost to queueing", "No pool limits"]),
    ("closed", "examples/terminal.soqn --customers 5000", 0, &["Cycle time", "short simulations", "95% interval"]),
    ("fifty", "fifty.soqn", 0, &["pick[*] ×50"]),
    ("hostile", "model.soqn", 0, &[]),
];

fn reports() -> Folder {
    let folder = Folder::with_model(HOSTILE);
    folder.write("small.soqn", SMALL).write("open.soqn", OPEN).write("fifty.soqn", FIFTY);
    for (name, arguments, code, _) in REPORTS {
        folder.run(&format!("report {arguments} -o {name}.html")).exits(code);
    }
    folder
}

#[test]
fn a_model_that_auto_simulates_gets_curves_of_a_few_short_simulations() {
    let folder = Folder::with_model(
        "import std.rmfs; arrivals rate 468/h; pool robots size 40;
         place w = warehouse(picking_stations: 100); route robots -> w -> robots;",
    );
    let page = folder.run("report model.soqn -o -").exits(0).stdout;
    assert!(page.contains("The figures come from a simulation"));
    let charts = page.split("With more or less demand").nth(1).unwrap();
    let chart = &charts[charts.find("<svg").unwrap()..charts.find("</svg>").unwrap() + "</svg>".len()];
    assert_eq!(curves(chart)[0].len(), 9);
}

#[test]
fn every_kind_of_model_has_a_report() {
    let folder = reports();
    for (name, _, _, wanted) in REPORTS {
        let page = folder.read(&format!("{name}.html"));
        for text in ["Where a customer's time goes", "Assumptions", "Method and accuracy", "<pre>"].iter().chain(wanted)
        {
            assert!(page.contains(text), "no {text:?} in {name}:\n{page}");
        }
        assert!(!page.contains("NaN") && !page.contains("left out"), "{name}:\n{page}");
    }
}

/// Lists, for each frame, its charts and whatever text overlaps, is cut off or makes the page scroll sideways.
const PROBE: &str = r#"<pre id="found"></pre><script>
onload = () => {
  found.textContent = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, faults = [];
    if (page.documentElement.scrollWidth > frame.clientWidth) faults.push("too wide");
    for (const svg of page.querySelectorAll("svg")) {
      const whole = svg.getBoundingClientRect();
      const texts = [...svg.querySelectorAll("text")].map(text => [text, text.getBoundingClientRect()]);
      texts.forEach(([text, a], index) => {
        const room = text.closest(".item")?.querySelector("rect, path").getBoundingClientRect() ?? whole;
        if (a.left < room.left - 1 || a.right > room.right + 1 || a.top < whole.top - 1 || a.bottom > whole.bottom + 1)
          faults.push("cut off: " + text.textContent);
        for (const [other, b] of texts.slice(0, index))
          if (Math.min(a.right, b.right) > Math.max(a.left, b.left) && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 1.5)
            faults.push(text.textContent + " on " + other.textContent);
      });
    }
    const drawn = selector => [...page.querySelectorAll(selector)].filter(part => part.getBBox().width > 20).length;
    return `${frame.name}: ${drawn(".diagram")} diagram, ${drawn(".curve")} curves [${faults}]`;
  }).join("\n");
};
</script>"#;

#[test]
fn a_browser_shows_the_charts_whole_and_without_errors() {
    let is_there = |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|run| run.status.success());
    let Some(chromium) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(is_there) else {
        assert!(std::env::var_os("CI").is_none(), "CI needs Chromium on its PATH");
        // The test harness would keep `eprintln!` to itself.
        std::io::Write::write_all(&mut std::io::stderr(), b"skipped: there is no Chromium on the PATH\n").unwrap();
        return;
    };
    let folder = reports();
    folder
        .run("sweep examples/warehouse.soqn --vary fleet=15..40 --vary stations=2..4 --method lc --plot plot.svg")
        .exits(0);
    folder.write("plot.html", format!("<!DOCTYPE html><meta charset=utf-8>{}", folder.read("plot.svg")));
    let frames = REPORTS.iter().flat_map(|report| [(report.0, 375), (report.0, 1000)]).chain([("plot", 1000)]);
    let frames =
        frames.map(|(name, width)| format!("<iframe name='{name} {width}' src={name}.html width={width}></iframe>"));
    folder.write("probe.html", format!("<!DOCTYPE html>{}{PROBE}", frames.collect::<String>()));

    let is_root = Command::new("id").arg("-u").output().is_ok_and(|run| run.stdout.trim_ascii() == b"0");
    let run = Command::new(chromium)
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"])
        .args(["--enable-logging=stderr", "--dump-dom"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(folder.path().join("probe.html"))
        .output()
        .unwrap();
    let (page, log) = (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    assert!(run.status.success() && !log.contains(":CONSOLE"), "{log}");
    let found = page.split_once(r#"<pre id="found">"#).and_then(|(_, rest)| rest.split_once("</pre>")).unwrap().0;
    insta::assert_snapshot!(found, @r"
    warehouse 375: 1 diagram, 4 curves []
    warehouse 1000: 1 diagram, 4 curves []
    unstable 375: 1 diagram, 4 curves []
    unstable 1000: 1 diagram, 4 curves []
    unmet 375: 1 diagram, 8 curves []
    unmet 1000: 1 diagram, 8 curves []
    backlog 375: 1 diagram, 6 curves []
    backlog 1000: 1 diagram, 6 curves []
    open 375: 1 diagram, 1 curves []
    open 1000: 1 diagram, 1 curves []
    closed 375: 1 diagram, 2 curves []
    closed 1000: 1 diagram, 2 curves []
    fifty 375: 1 diagram, 4 curves []
    fifty 1000: 1 diagram, 4 curves []
    hostile 375: 1 diagram, 4 curves []
    hostile 1000: 1 diagram, 4 curves []
    plot 1000: 0 diagram, 15 curves []
    ");
}
