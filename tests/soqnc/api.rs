//! The public interface, as another front end would use it.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use soqn::{
    Compiler, FileCache, Format, GraphFormat, GraphRequest, Input, JmtFormat, Loader, Method, Model, Monitor,
    Objective, Options, ReportRequest, SeekRequest, SizeRequest, Spelling, SweepRequest, TableStyle, Value, Vary,
};

use crate::support::{Folder, RING, assert_close, compile, value};

/// An M/M/c queue with an offered load of 1.
const WARD: &str = "/// Beds in the ward.
param beds = 2;
param demand = 15/h;
param stay: timing = 4min;
arrivals rate demand; pool p size beds; node a delay dist stay; route p -> a -> p;
measure cost = beds + 30 * external.p_wait;";

fn by(method: Method) -> Options {
    let mut options = Options::default();
    options.method = method;
    options
}

#[test]
fn every_study_gives_what_its_command_prints() {
    let (folder, options) = (Folder::with_model(WARD), Options::default());
    let model = Model::from_file(folder.path().join("model.soqn")).unwrap();
    let printed = |line: &str| folder.run(&line.replacen(' ', " model.soqn ", 1)).stdout;
    let mut sizing = SizeRequest::default();
    sizing.require.push("external.p_wait <= 5%".into());
    let seeking = SeekRequest::new("demand", "external.p_wait", "10%");
    let grid = SweepRequest::new([Vary::new("beds", "1..3")]);
    for (name, format) in
        [("table", Format::Table(TableStyle::default())), ("json", Format::Json), ("csv", Format::Csv)]
    {
        let sweep = model.sweep(&grid, &options, &()).unwrap();
        let mut writer = sweep.writer(format);
        for (line, text) in [
            ("eval ", model.evaluate(&options).unwrap().render(format)),
            ("eval --set beds=1", model.with("beds", 1).unwrap().evaluate(&options).unwrap().render(format)),
            ("size --require 'external.p_wait <= 5%'", model.size(&sizing, &options, &()).unwrap().render(format)),
            (
                "seek --vary demand --target 'external.p_wait = 10%'",
                model.seek(&seeking, &options, &()).unwrap().render(format),
            ),
            ("sweep --vary beds=1..3", [writer.start(), writer.add(&sweep.run(0..3, &())), writer.finish()].concat()),
        ] {
            assert_eq!(text, printed(&format!("{line} --format {name}")), "{line} as {name}");
        }
    }
    let mut drawing = GraphRequest::default();
    drawing.format = GraphFormat::Mermaid;
    assert_eq!(model.graph(&drawing).unwrap().text, printed("graph --format mermaid"));
    assert_eq!(model.export(JmtFormat::Jsimg).unwrap().text, printed("export --to jsimg"));
    assert_eq!(model.report(&ReportRequest::default(), &options, &()).unwrap().html, printed("report -o -"));
    assert_eq!(model.to_ir_json(), printed("ir "));
}

#[test]
fn answers_are_data() {
    // By Erlang's C formula, 2, 3, 4 and 5 beds leave 1/3, 1/11, 1/49 and 1/261 of the patients waiting.
    let (model, mut request) = (compile(WARD), SizeRequest::default());
    request.objective = Some(Objective::Minimize("cost".into()));
    let best = model.size(&request, &Options::default(), &()).unwrap().best().unwrap();
    assert_eq!(best.at[0].1, Value::Number(4.0));
    let result = best.result.unwrap();
    assert_close(result.find_figure("cost").unwrap().value, 4.0 + 30.0 / 49.0, 1e-9);
    assert!(result.figures().iter().any(|(path, figure)| path == "pool.size" && figure.value == 4.0));
    assert_eq!(result.unit("external.wait").unwrap().symbol, "min");
    let unknown = result.find_figure("external.wiat").unwrap_err();
    assert!(unknown.is_in_request() && unknown.to_string().contains("`external.wait`"), "{unknown}");

    // With two beds the share that waits is a² / (2 + a).
    let found = model.seek(&SeekRequest::new("demand", "external.p_wait", "10%"), &Options::default(), &()).unwrap();
    let Value::Number(rate) = found.point().at[0].1 else { panic!("{found:?}") };
    assert_close(rate * 240.0, 0.5, 1e-5);
}

#[test]
fn params_have_units_and_docs_and_take_plain_numbers() {
    let model = compile(WARD);
    let params = model.params();
    let param = |name: &str| params.iter().find(|param| param.name == name).unwrap();
    assert_eq!((param("beds").doc.as_deref(), param("beds").is_pool_size), (Some("Beds in the ward."), true));
    let unit = param("demand").unit.clone().unwrap();
    assert_eq!((&*unit.symbol, unit.scale, &*param("demand").written), ("/h", 3600.0, "15/h"));

    let load =
        |model: Result<Model, _>| value(&model.unwrap().evaluate(&by(Method::Lc)).unwrap(), "nodes.a.population");
    assert_close(load(model.with_all([("demand", 0.01), ("stay", 50.0)])), 0.5, 1e-9);
    assert_close(load(model.with_all([("arrivals.rate", 0.001)])), 0.24, 1e-9);
    assert_close(load(model.with_all([("stay", Duration::from_secs(120))])), 0.5, 1e-9);
    assert_close(load(model.with_all([("stay", Value::Times(vec![30.0, 90.0]))])), 0.25, 1e-9);
    let wrong =
        [f64::NAN.into(), Value::Times(vec![]), Value::Times(vec![1.0, -1.0]), "1s; let b = 2".into(), true.into()];
    for value in wrong {
        assert!(model.with_all([("stay", value.clone())]).is_err_and(|error| error.is_in_request()), "{value:?}");
    }
}

#[test]
fn settings_need_only_be_valid_together() {
    let model = compile(&format!("param low = 1s; param high = 2s; {RING}node a delay dist uniform(low, high);"));
    assert!(model.with("low", "5s").is_err());
    assert!(model.with_all([("low", "5s"), ("high", "6s")]).is_ok());
}

#[test]
fn diagnostics_are_data() {
    let text = format!("{RING}let walk = 1s;\nnode a delay mean wakl;");
    let error = Compiler::default().compile(Input::text("cell", text)).unwrap_err();
    let first = error.diagnostics().iter().next().unwrap();
    let label = &first.labels[0];
    assert_eq!((first.code, &*label.file, label.line, label.column), ("E0201", "cell", 3, 19));
    assert_eq!((&first.fix[0].bytes, &*first.fix[0].text), (&label.bytes, "walk"));
    assert!(!error.is_in_request() && soqn::explain(error.code()).is_some());

    let unstable = Compiler::default().set("beds", "1").unwrap().check(Input::text("ward", WARD)).unwrap();
    assert_eq!(Vec::from_iter(unstable.warnings.iter().map(|warning| warning.code)), ["W0001"]);
}

#[test]
fn advice_is_spelt_as_the_front_end_asks() {
    let text = format!("{RING}node a fcfs mean 1s cv 3;");
    for (spelling, advice) in [(Spelling::Flags, "`--method sim`"), (Spelling::Keywords, "`method=\"sim\"`")] {
        let model = Compiler::default().spelling(spelling).compile(Input::text("model", &text)).unwrap();
        let warnings = model.evaluate(&by(Method::Lc)).unwrap().warnings().join("\n");
        assert!(warnings.contains(advice), "{warnings}");
    }
}

#[test]
fn a_loader_stands_in_for_the_disk() {
    struct Memory;
    impl Loader for Memory {
        fn read(&self, path: &Path, _: usize) -> io::Result<Vec<u8>> {
            match path.to_str() {
                Some("site/main.soqn") => Ok(format!("import \"t.soqn\"; {RING}node a delay mean t;").into()),
                Some("site/t.soqn") => Ok("let t = 4s;".into()),
                _ => Err(io::ErrorKind::NotFound.into()),
            }
        }
    }
    let model = Compiler::default().loader(Arc::new(Memory)).compile(Input::file("site/main.soqn")).unwrap();
    assert_close(value(&model.evaluate(&Options::default()).unwrap(), "nodes.a.response"), 4.0, 1e-12);
}

#[test]
fn cached_files_rebuild_a_model_whose_folder_is_gone() {
    let folder = Folder::with_model(format!("import \"lib/t.soqn\"; {RING}node a delay dist t;"));
    let (main, cache) = (folder.path().join("model.soqn"), Arc::new(FileCache::default()));
    let compiler = Compiler::default().loader(cache.clone());
    assert!(compiler.compile(Input::file(&main)).is_err());
    assert!(cache.paths().contains(&folder.path().join("lib/t.soqn")), "a missing file must be watched too");
    folder.write("lib/t.soqn", "let t = empirical(\"t.csv\", unit: 1s);").write("lib/t.csv", "time\n4\n6\n");
    let expected = compiler.compile(Input::file(&main)).unwrap().to_ir_json();
    drop(folder);
    let copy = Arc::new(FileCache::from_iter(cache.files()));
    assert_eq!(Compiler::default().loader(copy).compile(Input::file(&main)).unwrap().to_ir_json(), expected);
}

#[test]
fn a_simulated_sweep_is_the_same_in_any_chunks() {
    let mut options = by(Method::Sim);
    options.customers = Some(2000);
    let request = SweepRequest::new([Vary::among("beds", [2, 3]), Vary::among("demand", [0.001, 0.002, 0.003])]);
    // Each chunk has a plan of its own, as it would in another process.
    let rows = |chunk| {
        let sweep = compile(WARD).sweep(&request, &options, &()).unwrap();
        sweep.writer(Format::Csv).add(&sweep.run(chunk, &()))
    };
    let whole = rows(0..usize::MAX);
    assert_eq!(whole.lines().count(), 6);
    let (last, first, middle) = (rows(5..6), rows(0..1), rows(1..5));
    assert_eq!([first, middle, last].concat(), whole);
}

#[test]
fn a_monitor_hears_of_progress_and_cancels() {
    struct Impatient(AtomicUsize);
    impl Monitor for Impatient {
        fn progress(&self, _: &str, _: f64) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
        fn is_cancelled(&self) -> bool {
            self.0.load(Ordering::Relaxed) >= 5
        }
    }
    let (model, options) = (compile(WARD), Options::default());
    let sweep = model.sweep(&SweepRequest::new([Vary::new("beds", "2..500")]), &options, &()).unwrap();
    assert!(sweep.run(0..sweep.points(), &Impatient(AtomicUsize::new(0))).iter().len() < 5);
    assert!(model.size(&SizeRequest::default(), &options, &AtomicBool::new(true)).is_err());
}
