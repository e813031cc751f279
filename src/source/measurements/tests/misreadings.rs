//! Columns of durations that used to, or easily could, give a confident wrong mean.

use super::{clean, read, refused, warned};

#[test]
fn a_headings_unit_is_found_however_it_is_spelt() {
    let units: [(f64, &[&str]); 7] = [
        (60.0, &["durationMinutes", "DURATION_MIN", "time.in.minutes", "Dauer in Min.", "waitMins", "minutes/pick"]),
        (1e-3, &["DurationMs", "durationms", "ms_elapsed", "timeMilliSeconds", "rt mSec", "Wartemillisekunden"]),
        (1e-6, &["latency_us", "latencyUs", "t [µs]", "time (usec)", "DurationUS"]),
        (3600.0, &["Dauer (Std.)", "duration_hour", "durationH", "hours per day", "hrs/d", "Arbeitsstunden"]),
        (604_800.0, &["lead time (weeks)", "leadWks"]),
        (1e-7, &["ticks (100 ns)"]),
        (0.6, &["t (1/100 min)"]),
    ];
    for (unit, heading) in units.iter().flat_map(|(unit, headings)| headings.iter().map(move |own| (unit, own))) {
        let found = clean(format!("id,{heading}\nA,2"), "")[0];
        assert!((found / unit - 2.0).abs() < 1e-12, "{heading}: {found}");
    }
    for heading in ["took", "time_std", "picks per hour", "items", "times", "zone D", "MS Teams call", "min_time"] {
        assert_eq!(warned(&format!("id,{heading}\nA,2"), "", "states no unit"), [2.0]);
    }
    assert_eq!(clean("timeStamp,elapsed,label,Latency\n1772438400000,300,home,20", "column=Latency"), [0.02]);
    assert_eq!(warned("id,elapsed\nA,300", "", "no unit"), [300.0]);
    assert_eq!(warned("minutes\n3", "unit=1s", "states a unit of 60 s"), [3.0]);
}

#[test]
fn long_and_formatted_durations_are_read() {
    for (cell, seconds) in [
        ("1-06:00:00", 108_000.0),
        ("1.02:03:04.5", 93784.5),
        ("2 01:00:00", 176_400.0),
        ("P0DT0H1M12S", 72.0),
        ("P1W", 604_800.0),
        ("P0Y0M1DT0.5S", 86400.5),
        ("12:01:12 AM", 72.0),
        ("1899-12-31 00:01:12", 72.0),
        ("30.12.1899 00:01:12", 72.0),
        ("1/0/1900 12:01:12 AM", 72.0),
        ("1900-01-01 00:01:12", 72.0),
        ("1970-01-01T00:01:12Z", 72.0),
    ] {
        assert_eq!(clean(format!("id,took\nA,{cell}"), ""), [seconds], "{cell}");
    }
    assert_eq!(clean("t\n1899-12-31 01:00:00\n1899-12-30 02:00:00", ""), [90000.0, 7200.0]);
    assert_eq!(clean("t\n1900-01-01 01:00:00\n02:00:00", ""), [90000.0, 7200.0]);
    // The time of day beside it does not make the column of durations ambiguous.
    assert_eq!(clean("at,seconds\n8:15:00 AM,7\n9:15:00 AM,5", ""), [7.0, 5.0]);
    for cell in ["P1M", "1-25:00:00", "########"] {
        assert!(!refused(format!("t\n0:00:05\n{cell}"), "", "is not a time").contains("empty"));
    }
}

#[test]
fn instants_are_not_durations() {
    let column = |values: &mut dyn Iterator<Item = i64>| {
        values.fold("t_s\n".to_owned(), |text, value| format!("{text}{value}\n"))
    };
    warned(&column(&mut (0..9).map(|i| 3 + i * i)), "", "only ever rises");
    warned(&column(&mut (0..9).map(|i| 100 - i * i)), "", "only ever falls");
    warned(&column(&mut (0..99).map(|i| 50 + 10 * i - 25 * (i % 3))), "", "rises from row to row");
    warned("t_ms\n1772438409000\n1772438400000", "", "over ten years");
    warned("t\n8:15:00 AM\n7:00:00 AM", "", "times of day");
    refused("t\n2026-03-02 08:00:00", "", "`instants: \"t\"`");
    refused("a,b\n2026-03-02 08:00,2026-03-02 08:05", "", "`from: \"a\"` and `to: \"b\"`");
}

#[test]
fn minutes_that_a_spreadsheet_made_hours_are_refused() {
    refused("t (mm:ss)\n01:12:00\n25:30:00", "", "says mm:ss");
    refused("t [min:sec]\n1:12:00 AM", "", "says mm:ss");
    assert_eq!(clean("t (mm:ss)\n00:01:12\n00:02:00", ""), [72.0, 120.0]);
    assert_eq!(clean("t (hh:mm:ss)\n01:12:00", ""), [4320.0]);
}

#[test]
fn a_heading_that_is_a_number_is_no_datum() {
    assert_eq!(clean(",0\n0,30\n1,10", "unit=1s"), [30.0, 10.0]);
    assert_eq!(clean(",0\nA,30\nB,10", "column=0, unit=1s"), [30.0, 10.0]);
    assert_eq!(clean(",2024\n0,30\n1,10", "column=2, unit=1s"), [30.0, 10.0]);
    assert_eq!(warned("0\n30.0\n10.5", "unit=1s", "taken for a heading"), [30.0, 10.5]);
    for text in ["0\n30\n10", "2024\n30\n10\n20", "order,12\nA1,30\nA2,10"] {
        warned(text, "unit=1s", "may be a heading");
    }
}

#[test]
fn totals_of_a_pivot_table_are_left_out_in_any_language() {
    for (first, second, last) in [
        ("P1 Total,", "P2 Total,", "Total Result,"),
        ("P1 Ergebnis,", "P2 Ergebnis,", "Gesamtergebnis,"),
        ("Total P1,", "Total P2,", "Total général,"),
        ("P1 Yhteensä,", "P2 Yhteensä,", "Kaikki yhteensä,"),
        ("P1,Subtotal", "P2,Subtotal", "All,"),
    ] {
        let text = format!("station,order,seconds\nP1,A1,30\nP1,A2,10\n{first},40\nP2,A3,20\n{second},20\n{last},60");
        assert_eq!(warned(&text, "", "totals were left out"), [30.0, 10.0, 20.0]);
    }
    for margin in [90, 30] {
        assert_eq!(warned(&format!("zone,seconds\nA,10\nB,20\nC,60\nAll,{margin}"), "", "`All`"), [10.0, 20.0, 60.0]);
    }
    refused("row,seconds\nP1,40\nA1,30\nA2,10\nP2,20\nA3,20\nGrand Total,60", "", "subtotals are among them");
    refused("zone,seconds\nAll,90\nA,10\nB,20\nC,60", "", "is the sum of the times below");
    let operations = "operation,minutes\nHip,3\nTotal knee replacement,5\nHip,4\nTotal knee replacement,2";
    assert_eq!(clean(operations, ""), [180.0, 300.0, 240.0, 120.0]);
}

#[test]
fn a_filter_ignores_case_and_spaces_and_lists_what_it_found() {
    let text = "station,seconds\nP1,10\nP2,n/a\n p1 ,20";
    assert_eq!(clean(text, "where=Station, equals=P1"), [10.0, 20.0]);
    assert_eq!(read(text, "where=station, equals=P1").unwrap().skipped, 0);
    refused(text, "where=station, equals=P3", "`P1`, `P2` and `p1`");
    refused(text, "where=station", "go together");
    warned("station,seconds\nP1,10\n,20\n,30\nP2,5", "where=station, equals=P1", "is empty in 2 rows");
}
