//! Who is lost, and where: a row for each backlog, overflow and patience.

use super::cells::{Sheet, cell, heaviest};
use crate::ir::{FigurePath, NodeFigure, PoolFigure, PoolId, Scope, WhenFull};
use crate::render::numbers::Numbers;
use crate::solve::{Basis, Figure};
use crate::study::Evaluation;

/// With more classes than this, none gets a column.
const MOST_CLASSES: usize = 4;

/// One way in which customers who are bound for a pool or a node are not served there.
struct Loss<'a> {
    place: &'a str,
    cause: String,
    /// Of those bound for the place.
    share: FigurePath,
    site: Site,
}

/// The figures that account for all who are bound for a place.
#[derive(Clone, Copy)]
struct Site {
    served: FigurePath,
    turned_away: FigurePath,
    abandoned: FigurePath,
}

/// At most `most` rows. There is no sheet for a lone backlog of one class, which `system.p_lost` describes.
pub fn losses(evaluation: &Evaluation, most: usize) -> Option<Sheet> {
    let Evaluation { model, solution, source_map, .. } = evaluation;
    let mut losses = causes(evaluation);
    losses.retain(|loss| solution.get(loss.share).is_some());
    let is_at_main_pool =
        |loss: &Loss| matches!(loss.share, FigurePath::Pool(pool, _) if Some(pool) == model.main_pool());
    if matches!(&losses[..], [only] if is_at_main_pool(only)) {
        return None;
    }
    let (all, losses) = (losses.len(), heaviest(losses, most, |loss| Some(rate(evaluation, loss)?.value)));
    let classes: Vec<_> = model.class_ids().filter(|_| (2..=MOST_CLASSES).contains(&model.classes.len())).collect();
    let row = |loss: &Loss| {
        let rate = rate(evaluation, loss).map(|rate| Numbers(source_map.units).figure(rate, Numbers::RATE));
        let own = [loss.place.into(), loss.cause.clone(), rate.unwrap_or_default(), cell(evaluation, loss.share)];
        own.into_iter()
            .chain(classes.iter().map(|&class| cell(evaluation, Scope::of_class(class).key(loss.share))))
            .collect()
    };
    let header = ["Not served at", "Because", "How many", "Of all who come"].map(String::from).into_iter();
    let header = header.chain(classes.iter().map(|&class| format!("Of {}", model.classes[class].name))).collect();
    Sheet::new(header, losses.iter().map(row).collect(), 2, &["How many"])
        .chosen_from(all, "the largest", "losses")
        .filled()
}

fn causes(Evaluation { model, .. }: &Evaluation) -> Vec<Loss<'_>> {
    let mut losses = Vec::new();
    let mut add = |place, site: Site, when_full: Option<String>, has_patience: bool| {
        losses.extend(when_full.map(|cause| Loss { place, cause, share: site.turned_away, site }));
        losses.extend(has_patience.then(|| Loss {
            place,
            cause: "out of patience".into(),
            share: site.abandoned,
            site,
        }));
    };
    for (index, pool) in model.pools.iter().enumerate() {
        let [served, turned_away, abandoned] =
            [PoolFigure::Throughput, PoolFigure::PLost, PoolFigure::PAbandoned].map(|own| (PoolId(index), own).into());
        let when_full = pool.backlog.map(|backlog| if backlog == 0 { "none free: lost" } else { "backlog full: lost" });
        add(&*pool.name, Site { served, turned_away, abandoned }, when_full.map(Into::into), pool.patience.is_some());
    }
    for (index, node) in model.nodes.iter().enumerate() {
        let [served, turned_away, abandoned] =
            [NodeFigure::Throughput, NodeFigure::PLost, NodeFigure::PAbandoned].map(|own| (index, own).into());
        let when_full = node.buffer.and_then(|buffer| match buffer.when_full {
            WhenFull::Block => None,
            WhenFull::Overflow(place) => Some(format!("full: sent to {}", model.place_name(place))),
            WhenFull::Lose => Some("full: lost".into()),
        });
        add(&*node.name, Site { served, turned_away, abandoned }, when_full, node.patience.is_some());
    }
    losses
}

/// Customers a second, from the balance of those who come and those who are served. A quotient of simulated
/// figures has no interval, so it is marked as approximate.
fn rate(Evaluation { solution, .. }: &Evaluation, Loss { share, site, .. }: &Loss) -> Option<Figure> {
    let (share, served) = (solution.get(*share)?, solution.get(site.served)?);
    let unserved: f64 = [site.turned_away, site.abandoned].into_iter().filter_map(|path| solution.value(path)).sum();
    let basis = share.basis.max(served.basis).min(Basis::Approximate);
    (unserved < 1.0 - 1e-9).then(|| Figure::new(served.value * share.value / (1.0 - unserved), basis))
}
