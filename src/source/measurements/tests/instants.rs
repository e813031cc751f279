//! Starts and ends, gaps, rates and event logs.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{clean, read, refused, warned};
use crate::source::measurements::mutation::{Random, cases, mutated, survives};
use crate::source::measurements::{Selection, Steps, read_events, read_rates};

const SPAN: &str = "from=start, to=end";

fn spans(rows: &[(&str, &str)]) -> String {
    rows.iter().fold("start\tend\n".into(), |text, (start, end)| format!("{text}{start}\t{end}\n"))
}

#[test]
fn every_spelling_is_the_same_instant() {
    let unzoned = [
        "2026-12-21 08:15:02",
        "2026/12/21 8:15:02",
        "2026-12-21T08:15:02,000",
        "20261221T081502",
        "20261221081502",
        "21.12.2026 08:15:02",
        "21.12.26, 08:15:02 Uhr",
        "12/21/2026 8:15:02\u{202F}AM",
        "21-Dec-2026 08:15:02",
        "21-DEC-26 08.15.02.000000 AM",
        "21. Dezember 2026 08:15:02",
        "Monday, December 21st, 2026 at 8:15:02 a.m.",
        "Mon Dec 21 08:15:02 2026",
        "2026年12月21日 08:15:02",
    ];
    let zoned = [
        "2026-12-21T07:15:02Z",
        "2026-12-21 02:15:02-05",
        "2026-12-21T08:15:02+01:00[Europe/Berlin]",
        "[21/Dec/2026:08:15:02 +0100]",
        "Mon, 21 Dec 2026 07:15:02 GMT",
        "Mon Dec 21 2026 12:45:02 GMT+0530 (IST)",
        "Mon Dec 21 08:15:02 CET 2026",
        "1797837302",
        "1797837302.0",
        "1797837302000",
        "1797837302000000",
        "1797837302000000000",
    ];
    for start in unzoned.into_iter().chain(zoned) {
        let text = spans(&[(start, "2026-12-21T07:16:14.5Z")]);
        assert_eq!(clean(text, "from=start, to=end, zone=Europe/Berlin"), [72.5], "{start}");
    }
    assert_eq!(clean(spans(&[("1797837302000000001", "1797837302000000251")]), SPAN), [2.5e-7]);
    assert_eq!(clean("start_min;end_min\n1,500;2,25", "from=start_min, to=end_min"), [45.0]);
}

#[test]
fn the_order_of_day_and_month_is_never_guessed() {
    let unclear = [("01/02/2026 10:00", "03/02/2026 10:00")];
    refused(spans(&unclear), SPAN, "`dates: \"day first\"`");
    assert_eq!(clean(spans(&unclear), "from=start, to=end, dates=month first"), [59.0 * 86400.0]);
    assert_eq!(clean(spans(&[unclear[0], ("13/02/2026", "13/02/2026")]), SPAN), [172_800.0, 0.0]);
    assert_eq!(clean(spans(&[("01.02.2026", "03.02.2026")]), SPAN), [172_800.0]);
    // Within one day the order changes nothing.
    assert_eq!(clean(spans(&[("01/02/2026 10:00", "01/02/2026 10:01")]), SPAN), [60.0]);
    refused("t\n01/02/2026 10:00\n01/03/2026 10:00", "instants=t", "no row settles it");
    refused(spans(&[("13/02/2026", "02/14/2026")]), SPAN, "has its month first");
    refused(spans(&[("30.02.2026", "01.03.2026")]), SPAN, "does not exist");
}

#[test]
fn a_change_of_the_clocks_is_no_hour_of_work() {
    let berlin = "from=start, to=end, zone=Europe/Berlin";
    let rows = [("29.03.2026 01:50", "29.03.2026 03:10"), ("25.10.2026 02:50", "25.10.2026 02:10")];
    assert_eq!(clean(spans(&rows), berlin), [1200.0; 2]);
    refused(spans(&rows), SPAN, "if the clocks went back");
    refused(spans(&[("29.03.2026 02:30", "29.03.2026 03:10")]), berlin, "was skipped");
    refused(spans(&rows), "from=start, to=end, zone=berlin", "`Europe/Berlin`");
    refused(spans(&[("2026-03-02 08:00Z", "2026-03-02 09:00")]), SPAN, "only one has an offset");
    let repeated = "t\n25.10.2026 02:30\n25.10.2026 02:50\n25.10.2026 02:10\n25.10.2026 03:00";
    assert_eq!(clean(repeated, "instants=t, zone=Europe/Berlin"), [1200.0, 1200.0, 3000.0]);
}

#[test]
fn rows_that_cannot_be_timed_are_counted_or_named() {
    let done = ("2026-03-02 08:00", "2026-03-02 08:02");
    for running in ["", "NULL", "NaT", "9999-12-31", "0000-00-00 00:00:00"] {
        assert_eq!(warned(&spans(&[done, (done.0, running)]), SPAN, "50% of the times are still running"), [120.0]);
    }
    let mostly = [&[done; 30][..], &[(done.0, ""), ("Total", "")]].concat();
    assert_eq!((clean(spans(&mostly), SPAN).len(), read(spans(&mostly), SPAN).unwrap().skipped), (30, 2));
    refused(spans(&[done, (done.1, done.0)]), SPAN, "in row 3, column `end`");
    refused(spans(&[("1970-01-01 00:00", done.1)]), SPAN, "over 20 years");
    refused(spans(&[("1.77244E+12", "1.77245E+12")]), SPAN, "lost its last digits");
    refused(spans(&[(done.0, "08:05")]), SPAN, "a time of day without a date");
    warned(&spans(&[("46083.25", "46083.5")]), SPAN, "unit: 1d");
}

#[test]
fn a_clock_alone_passes_midnight() {
    assert_eq!(
        clean(spans(&[("23:50", "00:10"), ("11:50 PM", "12:10 AM"), ("23:50:00", "24:10:00")]), SPAN),
        [1200.0; 3]
    );
    warned(&spans(&[("08:09", "08:05")]), SPAN, "not swapped");
    assert_eq!(clean("t\n23:40\n23:50\n00:10", "instants=t"), [600.0, 1200.0]);
    refused("day,t\n2026-03-02,08:00\n2026-03-03,08:01", "instants=t", "of several dates");
}

/// Unix times from a Monday on, with so many an hour at each time since then.
fn arrivals(days: f64, rate: impl Fn(f64) -> f64, together: usize) -> String {
    let (mut random, mut text, mut at) = (Random::seed_from_u64(1), "t\n".to_owned(), 0.0);
    loop {
        at -= 36.0 * (1.0 - random.random::<f64>()).ln();
        if at >= days * 86400.0 {
            return text;
        } else if random.random_bool(rate(at) / 100.0) {
            text += &format!("{:.2}\n", 1_772_409_600.0 + at).repeat(together);
        }
    }
}

#[test]
fn gaps_whose_order_matters_are_warned_of() {
    clean(arrivals(3.0, |_| 30.0, 1), "instants=t");
    warned(&arrivals(3.0, |at| if at % 86400.0 < 43200.0 { 15.0 } else { 45.0 }, 1), "instants=t", "follow the clock");
    warned(&arrivals(3.0, |_| 10.0, 3), "instants=t", "batch 3");
    let by_the_minute: String = arrivals(3.0, |_| 60.0, 1)
        .lines()
        .skip(1)
        .map(|at| format!("{}\n", at[..10].parse::<u64>().unwrap() / 60 * 60))
        .collect();
    clean(format!("t\n{by_the_minute}"), "instants=t");
}

#[test]
fn rates_count_only_the_days_that_have_rows() {
    let text = "t\n2026-03-06 07:00\n2026-03-06 08:00\n2026-03-09 09:00\n2026-03-09 23:00+05:00\n2026-03-13 12:00";
    let berlin = Selection { zone: Some("Europe/Berlin".into()), ..Selection::default() };
    let per_step = |length: f64, count| {
        let rates = read_rates(text.as_bytes(), "t", Steps { length, count }, &berlin).unwrap().values;
        rates.into_iter().map(|rate| (rate * length * 6.0).round() / 6.0).collect::<Vec<_>>()
    };
    assert_eq!(per_step(21600.0, 4), [0.0, 1.0, 1.0 / 3.0, 1.0 / 3.0]);
    assert_eq!(per_step(86400.0, 7), [2.0, 0.0, 0.0, 0.0, 1.5, 0.0, 0.0]);
    let cut = arrivals(1.5, |_| 30.0, 1);
    let cut = read_rates(cut.as_bytes(), "t", Steps { length: 3600.0, count: 24 }, &Selection::default()).unwrap();
    assert!(cut.warnings[0].message.contains("within a day"));
}

#[test]
fn fuzzed_logs_give_times_or_a_short_error() {
    let log = "case,node,start,end\n1,a,2026-03-29 01:50:00+01:00,29.03.2026 03:10\n2,b,3/13/2026 1:30 PM,1797837302000\n\
               2,a,Mon Dec 21 08:15:02 2026,21-Dec-2026 09:15\n3,a,20261221T081502,\n";
    let pieces = ", \n : - / . + T Z 0 9 13 1899-12-31 9999 PM Dec é 年 1e99 [ ] 23:50 1,234 P1D NULL \""
        .split(' ')
        .collect::<Vec<_>>();
    for mut random in cases(3000) {
        let bytes = mutated(log.as_bytes(), &pieces, &mut random);
        let options = [SPAN, "instants=start", "column=end"].choose(&mut random).unwrap();
        let zone = random.random_bool(0.7).then(|| "Europe/Berlin".to_owned());
        survives(&bytes, || {
            match read(
                &bytes,
                &format!("{options}{}", zone.as_ref().map_or(String::new(), |zone| format!(", zone={zone}"))),
            ) {
                Ok(found) => {
                    assert!(!found.values.is_empty() && found.values.iter().all(|time| (0.0..1e101).contains(time)))
                }
                Err(error) => assert!(error.message.len() < 4000 && !error.message.contains(['\n', '\r'])),
            }
            let selection = Selection { zone, ..Selection::default() };
            let rates = read_rates(&bytes, "start", Steps { length: 3600.0, count: 168 }, &selection);
            assert!(rates.iter().flat_map(|rates| &rates.values).all(|rate| rate.is_finite() && *rate >= 0.0));
            let _ = read_events(&bytes, &Default::default(), &selection);
        });
    }
}

#[test]
fn fuzzed_instants_read_back_as_they_were_formatted() {
    let formats =
        ["%F %T", "%FT%T%:z", "%d.%m.%Y %T", "%-m/%-d/%Y %-I:%M:%S %p", "%d/%b/%Y:%T %z", "%a %b %e %T %Y", "%s"];
    for mut random in cases(1000) {
        let (start, length) = (random.random_range(700_000_000..4_000_000_000), random.random_range(0..5_000_000));
        let format = formats.choose(&mut random).unwrap();
        let hours = if format.contains('z') { -11..=13 } else { 0..=0 };
        let [start, end] = [start, start + length].map(|second| {
            let zone = jiff::tz::offset(random.random_range(hours.clone())).to_time_zone();
            jiff::ZonedDateTime::new(jiff::Timestamp::from_second(second).unwrap(), zone).strftime(format).to_string()
        });
        let order = if format.contains("%-m") { ", dates=month first" } else { "" };
        assert_eq!(clean(spans(&[(&start, &end)]), &format!("{SPAN}{order}")), [length as f64], "{start} to {end}");
    }
}
