use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::source::Encoding;
use crate::source::measurements::mutation::{cases, mutated, survives};
use crate::source::measurements::{self, DataError, Measurements, Selection, Times};

const CLEAN: &str = "order,seconds\nA1,7.5\nA2,10\nA3,12.5\n";
const TIMES: [f64; 3] = [7.5, 10.0, 12.5];

fn read(bytes: &[u8], column: Option<&str>, unit: Option<f64>) -> Result<Measurements, DataError> {
    measurements::read(bytes, &Times::Column(column.map(String::from)), &Selection { unit, ..Selection::default() })
}

#[track_caller]
fn values(text: &str, column: Option<&str>, unit: Option<f64>) -> Vec<f64> {
    read(text.as_bytes(), column, unit).unwrap_or_else(|error| panic!("{text:?}: {}", error.message)).values
}

#[track_caller]
fn refusal(text: &str, column: Option<&str>) -> String {
    match read(text.as_bytes(), column, None) {
        Ok(found) => panic!("{text:?} was read as {:?}", found.values),
        Err(error) => format!("{}; {}", error.message, error.help),
    }
}

#[track_caller]
fn assert_refused(text: &str, column: Option<&str>, expected: &str) {
    let said = refusal(text, column);
    assert!(said.contains(expected), "{text:?}: {said}");
}

#[test]
fn a_file_as_people_save_it_reads_like_the_clean_one() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let mut bodies =
        vec![CLEAN.into(), CLEAN.replace(',', "\t"), CLEAN.replace(',', "|"), european.replace(';', "\t"), european];
    bodies.extend(
        [
            "order,seconds\nA1,\"7,5\"\nA2,\"10,0\"\nA3, \"12,5\"",
            "\"order\",\" Seconds \"\n\"A1\",\"7.5\"\n,\n\n\"A2\",\"10\"\n  \n\"A3\",\"12.5\"\n,\n",
            "order,seconds,\nA1,7.5,\nA2,10,\nA3,12.5,\n",
            "order,seconds\nA1,7.5,\nA2,10,\nA3,12.5,\n",
            "seconds,note\n7.5\n10\n12.5,slow\n",
            "note,seconds\n\"a, \"\"b\"\"\nc\",7.5\n5\" box,10\n\"x\" y,12.5\n",
            "tags,seconds\na;b|c,7.5\nd;e|f,10\ng;h|i,12.5\n",
            "name;seconds\nBerg, A;7,5\nLee, T;10,0\nRoy, S;12,5\n",
            "order,seconds\n,[s]\nA1,7.5\nA2,10\nA3,12.5\n",
            "Details,,Values\norder,zone,SECONDS\nA1,N,7.5\nA2,N,10\nA3,S,12.5\n",
            "order,seconds\nA1,7.5\norder,seconds\nA2,10\nA3,12.5\nTotal,30\nMax,12.5\n",
            "order,seconds\nA1,0:00:07.5\nA2,10 s\nA3,12500ms\n",
            "seconds\n7.5\n10\n12.5\n",
            "order,seconds\nA1\0\0,7.5\0\nA2,10\nA3,12.5\n",
            "seconds\n7,5\n10\n12,5\n",
            "seconds\n7,50\n10,00\n12,50\n",
        ]
        .map(String::from),
    );
    let titles = [
        "",
        "Pick times, week 12\n\n",
        "Pick times\n",
        "Seconds\n\n",
        "Report,,\n,,\n",
        "# Exported: 2024-01-31\n# By: WMS\n",
        "```csv\n",
    ];
    for (body, title) in bodies.iter().flat_map(|body| titles.map(|title| (body, title))) {
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("{title}{body}").replace('\n', ending);
            assert_eq!(values(&text, Some("seconds"), Some(1.0)), TIMES, "{text:?}");
            assert_eq!(values(&text, None, None), TIMES, "{text:?}");
        }
    }
}

#[test]
fn every_encoding_finds_an_accented_heading() {
    let text = "Auftrag;Größe\nA1;7,5\nA2;10\nA3;12,5\n";
    let utf16 = |marked, big_endian| Encoding::Utf16 { marked, big_endian };
    for encoding in [
        Encoding::Utf8 { marked: true },
        Encoding::Windows1252,
        utf16(true, false),
        utf16(true, true),
        utf16(false, false),
    ] {
        let found = read(&encoding.encode(text), Some("GRO\u{308}SSE"), None).unwrap();
        assert_eq!((&*found.values, &*found.column), (&TIMES[..], "Größe"));
    }
}

#[test]
fn a_sep_line_names_the_separator() {
    for text in ["sep=;\r\na;t\nx,1;7,5\nx;10\nx;12,5", "\"sep=:\"\na:t\nx:7.5\nx:10\nx:12.5", "SEP=;\n7,5\n10,0\n12,5"]
    {
        assert_eq!(values(text, None, None), TIMES);
    }
}

#[test]
fn a_header_is_not_needed() {
    for text in [
        "7.5\n10\n12.5",
        "7,5\n10\n12,5",
        "A1,7.5\nA2,10\nA3,12.5",
        "A1;7,5\nA2;10,0\nA3;12,5",
        "Picks\nA1,7.5\nA2,10\nA3,12.5",
    ] {
        assert_eq!(values(text, None, None), TIMES, "{text:?}");
    }
    assert_eq!(values("1,7.5\n2,10\n3,12.5", Some("2"), None), TIMES);
    assert_eq!(values("1,7\n2,10", Some("2"), None), [7.0, 10.0]);
    assert_eq!(values("2023,2024\n1,7\n2,10", Some("2024"), None), [7.0, 10.0]);
    assert_eq!(values("Week,12\n\norder,zone,took\nA1,N,7.5\nA2,N,10\nA3,S,12.5", None, None), TIMES);
}

#[test]
fn cells_are_read_in_every_usual_form() {
    for (cell, seconds) in [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u{A0}234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("1,234,567", 1234567.0),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,250E+03", 1250.0),
        (".5", 0.5),
        ("+2", 2.0),
        ("-0", 0.0),
        ("７．５", 7.5),
        ("'7.5", 7.5),
        ("=\"7.5\"", 7.5),
        ("0:01:12", 72.0),
        ("26:00:00", 93600.0),
        ("01:12,5", 72.5),
        ("1:12 min", 72.0),
        ("1:12 h", 4320.0),
        ("1 days 00:01:12.25", 86472.25),
        ("1 day, 0:00:01", 86401.0),
        ("1,5 Min.", 90.0),
        ("1h 5m 3s", 3903.0),
        ("PT2M", 120.0),
        ("9 ms", 0.009),
    ] {
        assert_eq!(values(&format!("a\tt\nx\t{cell}"), Some("t"), None), [seconds], "{cell}");
    }
}

#[test]
fn what_is_not_a_time_is_named_with_its_row() {
    let words =
        ["about ten", "NaN", "inf", "n/a", "#DIV/0!", "-", "12 kg", "5m", "1.2.3", "1 2", "10%", "0:61:00", "3s 1h"];
    let others = [
        ("-5", "is negative"),
        ("−0:00:05", "is negative"),
        ("1e999", "is too large"),
        ("1:12", "could be minutes"),
        ("8:15:00 PM", "is a date or a time of day"),
    ];
    for (cell, what) in words.map(|cell| (cell, "is not a time")).into_iter().chain(others) {
        for column in [None, Some("took")] {
            let expected = |row| format!("in row {row}, column `took`, `{cell}` {what}");
            assert_refused(&format!("order,took\nA1,7\n\nA2,8\nA3,{cell}"), column, &expected(5));
            assert_refused(&format!("order,took\nA1,{cell}\nA2,7\nA3,8"), column, &expected(2));
        }
    }
    assert_refused("took\nabout ten\n7\n8", None, "in row 2, column `took`, `about ten`");
    assert_refused("-5\n7\n8", None, "in row 1, column `1`, `-5` is negative");
}

#[test]
fn three_decimals_need_a_second_clue() {
    assert_refused("a,t\nx,12\ny,\"1,234\"", None, "in row 3, column `t`, `1,234` could mean 1234 or 1.234");
    assert_refused("t\n1,234\n2,345", None, "`1,234` could mean");
    assert_refused("a;t\nx;987\ny;1.234", None, "`1.234` could mean");
    assert_refused("a;t\nx;1,234\ny;7.5\nz;7,5", None, "`1,234` could mean");
    assert_refused("7,5\n10,0", None, "`7,5` could be one number or two");
    assert_eq!(values("a,t\nx,\"1,234\"\ny,7.5", None, None), [1234.0, 7.5]);
    assert_eq!(values("a;t\nx;1,234\ny;7,5\nz;1.234", None, None), [1.234, 7.5, 1234.0]);
    assert_eq!(values("a,t\nx,1.234\ny,12", None, None), [1.234, 12.0]);
    assert_eq!(values("kg;t\n0.5;1.234", Some("t"), None), [1.234]);
}

#[test]
fn the_unit_is_the_cells_then_the_models_then_the_headings() {
    assert_eq!(values("t (h)\n2\n30 s", Some("t"), Some(60.0)), [120.0, 30.0]);
    for (heading, unit) in
        [("t", 1.0), ("d", 1.0), ("Minutes per pick", 60.0), ("t [h]", 3600.0), ("pick_ms", 0.001), ("t\nmin", 60.0)]
    {
        assert_eq!(values(&format!("{heading}\n2"), None, None), [2.0 * unit], "{heading}");
    }
    for (heading, unit, seconds) in [
        ("t", Some(1.0), 72.0),
        ("t", Some(3600.0), 4320.0),
        ("t (mm:ss)", None, 72.0),
        ("t (h:mm)", Some(1.0), 4320.0),
    ] {
        assert_eq!(values(&format!("{heading}\n1:12"), None, unit), [seconds], "{heading}");
    }
}

#[test]
fn rows_without_a_time_are_counted() {
    let found = read(b"order,t\nA0,\nA1,7.5\n\nA2\nA3,10\nAverage:,8.75\n", None, None).unwrap();
    assert_eq!((found.values, found.skipped), (vec![7.5, 10.0], 3));
    assert_eq!(read(b"Picks\n\nseconds\n7.5\n\n10\n\n", None, None).unwrap().skipped, 1);
}

#[test]
fn totals_are_never_measurements_and_names_are_never_totals() {
    assert_refused("a,t\nx,1\nSubtotal,5\ny,2", None, "row 3 is marked `Subtotal`");
    assert_refused("a,t\nx,7.5\ny,10\nz,12.5\n,30", None, "in row 5, `30` is the sum");
    assert_eq!(values("picker,t\nAnn,7.5\nMin,10\nMax,12.5", None, None), TIMES);
    assert_eq!(values("size,t\naverage,7.5\nlarge,10\naverage,12.5", None, None), TIMES);
    assert_eq!(values("1\n2\n3\n4\n10", None, None).len(), 5);
}

#[test]
fn a_broken_table_is_refused() {
    assert_refused(
        "order,seconds\nA1,7,5\nA2,10",
        Some("seconds"),
        "row 2 has 3 cells where the header has 2: `A1,7,5`",
    );
    assert_refused("order,seconds,note\nA1,7,5,\nA2,10,\nA3,11,", Some("seconds"), "row 2 has 4 cells");
    assert_refused("a,t\nx,1\n\"y,2\nz,3", None, "in row 3, the quote that opens `\"y` is not closed");
    assert_refused("a,t\nx,1\n\"y,2\nz,3\n\"w,4", None, "in row 3, the quote");
    assert_refused(&format!("t\n1\n{}", "\"".repeat(3)), None, "in row 3, the quote");
    assert_refused(&format!("a,t\nx,1\n{}", ",".repeat(20_000)), None, "more than 16,384 cells");
    assert_refused("id,t\n1,2.5\n2,3", None, "the columns `id` and `t` all hold numbers");
    assert_refused("t,T\n1,2", Some("t"), "columns 1 and 2 are all called `t`");
    assert_refused(CLEAN, Some("secnds"), "did you mean `seconds`?");
    assert_refused(CLEAN, Some("time"), "its headings are `order` and `seconds`");
    assert_refused("order,seconds\n", Some("seconds"), "column `seconds` holds no times");
    assert_refused(" \n\n", None, "it is empty");
    assert_refused("\0\u{1}\u{2}\u{3}\0\0", None, "not a text file");
    assert_refused("PK\u{3}\u{4}", None, "workbook");
}

#[test]
fn fuzzed_files_give_times_or_a_short_error() {
    let fixtures: [&[u8]; 3] = [
        include_bytes!("../../../../tests/fixtures/measurements/picks.csv"),
        include_bytes!("../../../../tests/fixtures/measurements/picks_semicolons.csv"),
        include_bytes!("../../../../tests/fixtures/measurements/picks_utf16.tsv"),
    ];
    let pieces: Vec<_> =
        ",~;~\t~|~\"~\"\"~\n~\n~\r~ ~.~:~-~'~0~7~1,234~1e308~e+~sep=~seconds~min~h~PT~Total~# ~é~\u{A0}~７~\u{FEFF}~=\"".split('~').collect();
    for mut random in cases(5000) {
        let bytes = match fixtures.get(random.random_range(0..5)) {
            Some(fixture) => mutated(fixture, &pieces, &mut random),
            None => (0..random.random_range(0..40)).flat_map(|_| pieces.choose(&mut random).unwrap().bytes()).collect(),
        };
        let column = *[None, Some("seconds"), Some("2"), Some("")].choose(&mut random).unwrap();
        survives(&bytes, || match read(&bytes, column, random.random_bool(0.5).then_some(1.0)) {
            Ok(found) => {
                assert!(!found.values.is_empty() && found.values.iter().all(|time| (0.0..=1e100).contains(time)))
            }
            Err(error) => assert!(error.message.len() < 4000 && !error.message.contains(['\n', '\r'])),
        });
    }
}

#[test]
fn fuzzed_tables_give_back_the_times_they_were_made_from() {
    for mut random in cases(2000) {
        let separator = *[",", ";", "\t"].choose(&mut random).unwrap();
        let (decimal, group) =
            *[(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u{202F}")].choose(&mut random).unwrap();
        let (width, always_quotes) = (random.random_range(1..5), random.random_bool(0.2));
        let at = random.random_range(0..width);
        let line = |time: &str, other: &str| {
            let cell = |text: &str| match always_quotes || text.contains(separator) || text.contains(['"', '\n']) {
                true => format!("\"{}\"", text.replace('"', "\"\"")),
                false => text.into(),
            };
            (0..width).map(|column| cell(if column == at { time } else { other })).collect::<Vec<_>>().join(separator)
                + "\n"
        };
        let mut text = ["", "Picks\n\n", "Picks, week 12; all zones\n\n"].choose(&mut random).unwrap().to_string()
            + &line("took", "note");
        let hundredths: Vec<u32> = (0..random.random_range(1..8)).map(|_| random.random_range(0..300_000)).collect();
        for &time in &hundredths {
            let whole = if time < 100_000 {
                format!("{}", time / 100)
            } else {
                format!("{}{group}{:03}", time / 100_000, time / 100 % 1000)
            };
            let other = ["A7", "", "a, b", "x;y", "5\" box", "two\nlines", "2024-01-31"].choose(&mut random).unwrap();
            text += &line(&format!("{whole}{decimal}{:02}", time % 100), other);
            text += if random.random_bool(0.1) { "\n" } else { "" };
        }
        let expected: Vec<f64> = hundredths.iter().map(|&time| f64::from(time) / 100.0).collect();
        for column in [Some("took"), None] {
            match read(text.as_bytes(), column, None) {
                Ok(found) => assert_eq!(found.values, expected, "{text:?} by {column:?}"),
                Err(error) => {
                    assert!(error.message.contains("is the sum"), "{text:?} by {column:?}: {}", error.message)
                }
            }
        }
    }
}
