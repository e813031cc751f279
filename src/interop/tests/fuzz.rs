//! Whatever the file, import gives a formatted model that compiles, or a located error.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::systems::{KEPT, PRODUCT_FORMS};
use super::{QUEUE, REPAIR, SHOP, YARD, attempt, import, jsimg, lower, with_distribution, with_ranges, written};
use crate::interop::JmtFormat;
use crate::source::measurements::mutation::{Random, cases, mutated, survives};
use crate::syntax::format::format;

const MARKUP: &str =
    "<~>~/>~</~\"~&~&#0;~&#x10FFFF;~&amp;~<![CDATA[~]]>~<!--~<?~<!DOCTYPE ~<a>~</node>~<value>~é~\r~ name=\"\"";
const VALUES: &str = "~0~-1~1~2~0.5~1e-320~1e308~1e19~NaN~Infinity~null~true~n~1/(n-1)~2;0;~;~closed~open~Dock~Dock A~Gate~Exit~Running~\
    Repair~in~Delay~PSServer~ServiceTunnel~JobSink~RandomSource~drop~waiting queue~x.ZeroServiceTimeStrategy~x.EmpiricalStrategy~\
    x.RandomStrategy~x.random.Uniform~x.random.PhaseTypeDistr~a~b~c~A~B~p~f~j~Source 1~Sink 1~Fork~Join~ClassSwitch~\
    BAS blocking~x.RoundRobinStrategy~x.ShortestQueueLengthRoutingStrategy~x.HeadStrategy~false";

fn check(bytes: &[u8]) {
    survives(bytes, || {
        let imported = import(bytes);
        assert_eq!(imported.model.is_none(), imported.diagnostics.iter().any(|found| found.code.is_error()));
        for diagnostic in &imported.diagnostics {
            assert!(diagnostic.message.len() < 5000 && diagnostic.help.is_some());
            diagnostic.labels.iter().for_each(|label| _ = imported.sources.text(label.span));
        }
        if let Some(model) = imported.model {
            lower(&model);
            [JmtFormat::Jsimg, JmtFormat::Jmva].into_iter().for_each(|format| drop(attempt(&model, format)));
            assert_eq!(format(&model).unwrap(), model);
        }
    });
}

fn samples() -> Vec<String> {
    let mut samples = [QUEUE, YARD, REPAIR, SHOP].map(String::from).to_vec();
    samples.push(with_ranges(&[(1, "1/n"), (3, "0.25")]));
    samples.push(with_distribution("Weibull", &[("alpha", 1.0), ("r", 2.0)]));
    samples.push(with_distribution("Lognormal", &[("mu", 1.0), ("sigma", 2.0)]));
    // An entry of an array is on one line with its value, so that it can be rewritten.
    let compact = |xml: String| xml.replace('\t', "").replace(">\n<value>", "><value>");
    samples.extend(KEPT.iter().map(|model| compact(jsimg(model))));
    samples.extend(PRODUCT_FORMS.iter().map(|model| written(model, JmtFormat::Jmva)));
    samples
}

/// The same XML with a few other values, and with a few of its one-line elements doubled or gone.
fn rewritten(xml: &str, random: &mut Random) -> String {
    let values: Vec<_> = VALUES.split('~').collect();
    let mut lines: Vec<String> = xml.lines().map(String::from).collect();
    for _ in 0..random.random_range(1..6) {
        let at = random.random_range(1..lines.len());
        let line = &mut lines[at];
        let starts: Vec<usize> = line.match_indices("=\"").map(|(at, _)| at + 2).collect();
        let content = line.find("</").and_then(|end| Some(line[..end].rfind('>')? + 1..end));
        let attribute = starts.choose(random).and_then(|&start| Some(start..start + line[start..].find('"')?));
        match content.or(attribute) {
            _ if line.ends_with("/>") && random.random_bool(0.3) => *line = line.repeat(2 * random.random_range(0..2)),
            Some(range) => line.replace_range(range, values.choose(random).unwrap()),
            None => {}
        }
    }
    lines.join("\n")
}

/// Elements of JMT's vocabulary in any arrangement, sometimes deeply nested.
fn generated(random: &mut Random) -> String {
    const TAGS: &str = "sim node section parameter subParameter value connection userClass parameters classes closedclass stations \
        ldstation servicetimes visits visit blockingRegion";
    let (tags, values): (Vec<_>, Vec<_>) = (TAGS.split(' ').collect(), VALUES.split('~').collect());
    let mut open = vec![*["archive", "model", "sim"].choose(random).unwrap()];
    let (mut xml, depth) = (format!("<{}>", open[0]), *[0.4, 0.5, 0.95].choose(random).unwrap());
    for _ in 0..random.random_range(0..300) {
        if open.len() == 1 || random.random_bool(depth) {
            let (tag, value) = (*tags.choose(random).unwrap(), values.choose(random).unwrap());
            xml += &format!(
                "<{tag} name=\"{value}\" className=\"{value}\" referenceSource=\"{value}\" type=\"open\" population=\"2\">1"
            );
            open.push(tag);
        } else {
            xml.extend(open.pop().map(|tag| format!("</{tag}>")));
        }
    }
    xml.extend(open.iter().rev().map(|tag| format!("</{tag}>")));
    xml
}

#[test]
fn fuzzed_files_give_a_model_or_an_error() {
    let (samples, pieces) = (samples(), MARKUP.split('~').collect::<Vec<_>>());
    for mut random in cases(2000) {
        let sample = samples.choose(&mut random).unwrap();
        match random.random_range(0..8) {
            0 => check(generated(&mut random).as_bytes()),
            1 | 2 => check(&mutated(sample.as_bytes(), &pieces, &mut random)),
            _ => check(rewritten(sample, &mut random).as_bytes()),
        }
    }
}
