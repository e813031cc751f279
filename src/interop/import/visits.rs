//! A routing that gives each station its number of visits, as a `.jmva` file has nothing else.

use super::draft::{Draft, Link, Table, To};

/// Stations of one visit or more stand in a line, and repeat their own visits. Then the junction `choice` deals the
/// customers out to the others, as often as their visits require. The visits must add up to at least 1.
pub fn route(class: usize, visits: &[(usize, f64)], choice: usize, draft: &mut Draft) {
    let (line, rare): (Vec<(usize, f64)>, Vec<_>) = visits.iter().partition(|&&(_, count)| count >= 1.0);
    let table = |links: Vec<(To, f64)>| {
        Table::random(links.into_iter().filter(|link| link.1 > 0.0).map(|(to, chance)| Link { to, class, chance }))
    };
    let mut next = To::Pool;
    if !rare.is_empty() {
        next = To::Station(choice);
        let total: f64 = rare.iter().map(|&(_, count)| count).sum();
        let total = if (total - 1.0).abs() <= 1e-12 { 1.0 } else { total };
        let rounds = total.max(1.0);
        for &(station, _) in &rare {
            let onward = table(vec![(next, (rounds - 1.0) / rounds), (To::Pool, 1.0 / rounds)]);
            draft.stations[station].tables.insert(class, onward);
        }
        let dealt = rare.iter().map(|&(station, count)| (To::Station(station), count / rounds));
        draft.stations[choice].tables.insert(class, table(dealt.chain([(To::Pool, 1.0 - total)]).collect()));
    }
    for &(station, count) in line.iter().rev() {
        let itself = To::Station(station);
        draft.stations[station].tables.insert(class, table(vec![(itself, (count - 1.0) / count), (next, 1.0 / count)]));
        next = itself;
    }
    draft.classes[class].entry = Some(Table::certain(next, class));
}
