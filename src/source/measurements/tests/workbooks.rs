//! Workbooks as openpyxl and LibreOffice write them, and as nobody should.

use std::io::{Cursor, Read, Write};

use rand::RngExt;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{clean, read, refused};
use crate::source::measurements::mutation::{cases, mutated, survives};

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("../../../../tests/fixtures/measurements/", $name)).as_slice()
    };
}

const OPENPYXL: &[u8] = fixture!("visits_openpyxl.xlsx");
const SHEET: &str = "xl/worksheets/sheet2.xml";

/// The archive with one part changed, and nothing compressed.
fn with_part(archive: &[u8], name: &str, mut change: impl FnMut(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let (mut old, mut new) = (ZipArchive::new(Cursor::new(archive)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    let names: Vec<String> = old.file_names().map(|name| name.unwrap().into_owned()).collect();
    for own in names {
        let mut bytes = Vec::new();
        old.by_name(&own).unwrap().read_to_end(&mut bytes).unwrap();
        new.start_file(&own, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        new.write_all(&if own == name { change(bytes) } else { bytes }).unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn workbooks_read_like_their_csv() {
    let others =
        [fixture!("visits_libreoffice.xlsx"), fixture!("visits_libreoffice.ods"), fixture!("visits_libreoffice.xls")];
    for workbook in others.into_iter().chain([OPENPYXL]) {
        for options in [
            "from=start, to=end",
            "column=took",
            "column=clock",
            "column=minutes",
            "instants=start",
            "column=took, where=station, equals=p1",
        ] {
            assert_eq!(clean(workbook, options), clean(fixture!("visits.csv"), options), "{options}");
        }
        assert_eq!(clean(workbook, "sheet=week 12, column=took"), [72.5, 108_000.0, 1200.0]);
        refused(workbook, "column=start", "in row 4, column `start`, `2026-03-02");
        refused(workbook, "sheet=Week 13", "its sheets are `Notes` and `Week 12`");
    }
    refused("t\n1", "sheet=a", "not a workbook");
}

#[test]
fn two_sheets_of_data_need_a_choice() {
    let data = br#"<worksheet><sheetData><row r="1"><c r="A1"><v>5</v></c></row></sheetData></worksheet>"#;
    refused(with_part(OPENPYXL, "xl/worksheets/sheet1.xml", |_| data.into()), "", "`sheet: \"Notes\"`");
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let mut stated = OPENPYXL.to_vec();
    let entry = stated.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    stated[entry + 24..entry + 28].copy_from_slice(&(300u32 << 20).to_le_bytes());
    refused(stated, "", "limit of 256 MiB");
    // A few cells far apart must not be laid out as a rectangle either.
    let corners = br#"<worksheet><sheetData><row r="1"><c r="A1"><v>5</v></c></row>
        <row r="1048576"><c r="XFD1048576"><v>7</v></c></row></sheetData></worksheet>"#;
    assert_eq!(read(with_part(OPENPYXL, SHEET, |_| corners.into()), "column=1").unwrap().values, [5.0]);
}

#[test]
fn fuzzed_workbooks_give_times_or_an_error() {
    let pieces =
        ["<", ">", "\"", "9999999", "-", "1e308", " t=\"s\"", " s=\"1\"", "<c r=\"A1\"><v>1</v></c>", "NaN", "&#10;"];
    for mut random in cases(200) {
        let bytes = match random.random_range(0..4) {
            0 => mutated(OPENPYXL, &pieces, &mut random),
            1 => with_part(fixture!("visits_libreoffice.ods"), "content.xml", |part| {
                mutated(&part, &pieces, &mut random)
            }),
            _ => with_part(OPENPYXL, SHEET, |part| mutated(&part, &pieces, &mut random)),
        };
        survives(&bytes, || {
            let found = read(&bytes, if random.random_bool(0.5) { "from=start, to=end" } else { "column=took" });
            assert!(found.iter().flat_map(|found| &found.values).all(|time| (0.0..1e101).contains(time)));
        });
    }
}
