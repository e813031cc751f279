//! Holds the editors' tree-sitter grammar against this parser: both must accept the same texts, and find the same parts
//! in them, down to each token and to what each operator binds.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::ast::{Expr, ExprKind, Statement};
use super::build::Builder;
use super::grammar::{Pair, Rule, attempt};
use super::scan::scan;
use super::token::code_tokens;
use super::{STATEMENT_KEYWORDS, parse};
use crate::source::{Code, Diagnostics, unify_line_endings};

/// The start, the end and the kind of each part of a text. `None` if the text has a syntax error.
type Parts = Option<BTreeSet<(usize, usize, String)>>;

/// What each token of the corner cases is replaced with in turn: above all, what takes a look ahead.
const SUBSTITUTES: &[&str] = &[
    "", "x", "as", "by", "rate", "not", "rest", "min", "1.", "..", ".", ",", ":", "/", "-", "[1]", "[1, 2]", "(n)", ";",
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let is_own = |name: &str| !name.starts_with('.') && !["target", "node_modules"].contains(&name);
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    let paths = entries.filter(|entry| is_own(&entry.file_name().to_string_lossy())).map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Every model file, every model in a page of the manual, and every string in the sources that starts like a model.
fn models() -> BTreeSet<String> {
    let mut models = BTreeSet::new();
    for path in files(root()) {
        let text = || unify_line_endings(String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned());
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("soqn") => models.extend([text()]),
            Some("md") => {
                let block = |rest: &str| Some(rest.split_once('\n')?.1.split("```").next()?.to_owned());
                models.extend(text().split("```soqn").skip(1).filter_map(block));
            }
            Some("rs" | "py") => {
                let is_model = |string: &&str| {
                    string.split_whitespace().next().is_some_and(|word| STATEMENT_KEYWORDS.contains(&word))
                };
                let unescaped = |string: &str| string.replace("\\\n", "").replace("\\n", "\n").replace('\0', "\"");
                models.extend(text().replace("\\\"", "\0").split('"').filter(is_model).map(unescaped));
            }
            _ => {}
        }
    }
    models
}

fn near_misses() -> BTreeSet<String> {
    let corners = fs::read_to_string(root().join("editors/tree-sitter/test/corners.soqn")).unwrap();
    let mut texts = BTreeSet::new();
    // A statement is parsed apart from its neighbours, so it is changed alone unless its line holds a block.
    for case in corners.lines().flat_map(|line| line.split_inclusive(if line.contains('{') { "\n" } else { "; " })) {
        assert!(by_pest(case).is_some_and(|parts| parts.is_some()), "this corner does not parse: {case}");
        for token in code_tokens(case) {
            texts.extend(SUBSTITUTES.iter().map(|new| [&case[..token.start], new, &case[token.end()..]].concat()));
        }
    }
    texts
}

/// `None` for a text that is past a limit on numbers or nesting, which is no matter of syntax.
fn by_pest(text: &str) -> Option<Parts> {
    let mut diagnostics = Diagnostics::default();
    let statements = parse(0, text, &mut diagnostics);
    if diagnostics.has_errors() {
        let is_limit =
            diagnostics.into_sorted().iter().any(|error| matches!(error.code, Code::Limit | Code::OutOfRange));
        return (!is_limit).then_some(None);
    }
    let mut parts = BTreeSet::new();
    let mut add = |start, end, kind: &str| parts.extend([(start, end, kind.to_owned())]);
    each_statement(text, &statements, &mut add);
    let scan = scan(0, text, &mut diagnostics);
    for piece in scan.pieces.iter().filter(|piece| !piece.range.is_empty()) {
        let builder = Builder::new(0, &scan, piece.range.start, &[]);
        for pair in attempt(&text[piece.range.clone()]).ok()?.into_inner().flatten() {
            let span = builder.span(&pair);
            match kind_of(&pair) {
                Some(kind) => add(span.start(), span.end(), &kind),
                None if pair.as_rule() == Rule::expression => each_binary(&builder.expression(pair, 0).ok()?, &mut add),
                None => {}
            }
        }
    }
    Some(Some(parts))
}

fn each_statement(text: &str, statements: &[Statement], add: &mut impl FnMut(usize, usize, &str)) {
    for Statement { kind, span, .. } in statements {
        let keyword = code_tokens(&text[span.range()])[0].text;
        let keyword = if matches!(keyword, "entry" | "exit") { "port" } else { keyword };
        add(span.start(), span.end(), &format!("{keyword}_statement"));
        kind.bodies().into_iter().for_each(|body| each_statement(text, body, add));
    }
}

fn each_binary(expression: &Expr, add: &mut impl FnMut(usize, usize, &str)) {
    match &expression.kind {
        ExprKind::Negate(operand) | ExprKind::Not(operand) => each_binary(operand, add),
        ExprKind::Chain(first, rest) => {
            each_binary(first, add);
            for (_, operand) in rest {
                add(first.span.start(), operand.span.end(), "binary");
                each_binary(operand, add);
            }
        }
        // What the others hold is an expression of its own to pest.
        _ => {}
    }
}

/// What tree-sitter calls a part, if it has such a part.
fn kind_of(pair: &Pair) -> Option<String> {
    use Rule::{
        argument, arguments, call, conditional, discipline, group, index, list, name, number, parameter, path, policy,
        quantity, rank, segment, target, text, unit,
    };
    Some(match pair.as_rule() {
        rule @ (argument | arguments | call | conditional | discipline | group | index | list | name | number
        | parameter | path | policy | quantity | rank | segment | target | text | unit) => format!("{rule:?}"),
        Rule::timing | Rule::capacity | Rule::mishap | Rule::stream | Rule::holding => "option".into(),
        Rule::argument_name => "name".into(),
        Rule::type_name => "type".into(),
        Rule::kw_true | Rule::kw_false => "boolean".into(),
        _ => return None,
    })
}

fn by_tree_sitter(texts: &[String]) -> Vec<Parts> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..texts.len()).map(|index| format!("{}/{index}.soqn", folder.path().display())).collect();
    paths.iter().zip(texts).for_each(|(path, text)| fs::write(path, text).unwrap());
    let list = folder.path().join("paths");
    fs::write(&list, paths.join("\n")).unwrap();
    let mut command = Command::new("tree-sitter");
    command.args(["parse", "--paths"]).arg(list).current_dir(root().join("editors/tree-sitter")).env("NO_COLOR", "1");
    let output = command.output().expect("tree-sitter is on the PATH");
    // A tree starts at the margin, and has a line for each node. After one with errors comes a line with its path.
    let mut trees: Vec<Parts> = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        if line.starts_with('(') {
            trees.push(Some(BTreeSet::new()));
        }
        let index = trees.len() - 1;
        if line.starts_with(&paths[index]) {
            trees[index] = None;
        } else if let Some(parts) = &mut trees[index] {
            parts.extend(node(line, &texts[index]));
        }
    }
    assert_eq!(trees.len(), texts.len(), "{}", String::from_utf8_lossy(&output.stderr));
    trees
}

/// Reads a line such as `name: (segment [0, 4] - [0, 9]`, unless pest has no such part.
fn node(line: &str, text: &str) -> Option<(usize, usize, String)> {
    let (field, rest) = line.trim_start().split_once('(')?;
    let (kind, range) = rest.split_once(" [")?;
    let kind = match kind {
        "model" | "block" | "parameters" | "unary" | "comment" | "doc_comment" => return None,
        "segment" if field == "name: " => return None,
        "class" | "declared" => "segment",
        "place" => "path",
        other => other,
    };
    let numbers: Vec<usize> = range.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok()).collect();
    let offset = |row, column: usize| text.split_inclusive('\n').take(row).map(str::len).sum::<usize>() + column;
    Some((offset(numbers[0], numbers[1]), offset(numbers[2], numbers[3]), kind.into()))
}

/// `least` of the texts must parse, and as many must not.
fn compare(texts: BTreeSet<String>, least: usize) {
    let (texts, expected): (Vec<_>, Vec<_>) =
        texts.into_iter().filter_map(|text| by_pest(&text).map(|parts| (text, parts))).unzip();
    let accepted = expected.iter().flatten().count();
    println!("{accepted} texts parse, and {} do not", texts.len() - accepted);
    assert!(accepted.min(texts.len() - accepted) >= least, "too few texts were found");
    let mut faults = Vec::new();
    for ((text, expected), found) in texts.iter().zip(expected).zip(by_tree_sitter(&texts)) {
        match (expected, found) {
            (Some(expected), Some(found)) => {
                let fault = |part: &(usize, usize, String)| {
                    let parser = if found.contains(part) { "tree-sitter" } else { "pest" };
                    format!("only {parser} finds the {} `{}` in: {text}", part.2, &text[part.0..part.1])
                };
                faults.extend(expected.symmetric_difference(&found).next().map(fault));
            }
            (Some(_), None) => faults.push(format!("only pest accepts: {text}")),
            (None, Some(_)) => faults.push(format!("only tree-sitter accepts: {text}")),
            (None, None) => {}
        }
    }
    assert!(faults.is_empty(), "{} texts differ:\n{}", faults.len(), faults[..faults.len().min(30)].join("\n"));
}

#[test]
#[ignore = "needs the program tree-sitter, which .ci/editors installs before it runs this"]
fn every_model_in_the_project_parses_alike() {
    compare(models(), 200);
}

#[test]
#[ignore = "needs the program tree-sitter, which .ci/editors installs before it runs this"]
fn corner_cases_with_one_token_changed_parse_alike() {
    compare(near_misses(), 2000);
}
