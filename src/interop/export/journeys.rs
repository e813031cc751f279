//! Which customers use each routing table of a model.

use crate::ir::{Arrivals, ClassId, Model, Place, PoolId};

pub struct Journeys {
    /// For each class, the pools that its customers start from. Usually that is one.
    pub pools: Vec<Vec<PoolId>>,
    /// For each table, whether any customers get there.
    pub is_live: Vec<bool>,
    /// For each table, whether those who get there are the parts of a fork.
    pub has_parts: Vec<bool>,
    /// For each pool, the classes that it is saturated with; none for any other.
    pub closed: Vec<Vec<ClassId>>,
}

impl Journeys {
    pub fn of(model: &Model) -> Self {
        let tables = vec![false; model.routing.len()];
        let (pools, closed) = (vec![Vec::new(); model.classes.len()], vec![Vec::new(); model.pools.len()]);
        let mut journeys = Self { pools, is_live: tables.clone(), has_parts: tables.clone(), closed };
        // Each entry is a place, a class, a pool, whether it is for parts, and whether any get there.
        let mut open = Vec::new();
        for source in model.sources.iter() {
            let classes = match &source.arrivals {
                Arrivals::Stream { class, .. } => std::slice::from_ref(class),
                Arrivals::Saturated { classes } => {
                    journeys.closed[source.pool] = classes.clone();
                    classes
                }
            };
            open.extend(classes.iter().map(|&class| (Place::Pool(source.pool), class, source.pool, false, true)));
        }
        let mut seen = tables;
        while let Some((place, class, pool, is_part, is_live)) = open.pop() {
            if !journeys.pools[class].contains(&pool) {
                journeys.pools[class].push(pool);
            }
            let Some(index) = model.table_index(place, class) else { continue };
            if std::mem::replace(&mut seen[index], true) && (journeys.is_live[index] || !is_live) {
                continue;
            }
            (journeys.is_live[index], journeys.has_parts[index]) = (is_live, is_part);
            if let Place::Fork(fork) = place {
                open.push((Place::Join(fork), class, pool, is_part, is_live));
            }
            for route in &model.routing[index].routes {
                if matches!(route.to, Place::Pool(_) | Place::Join(_)) {
                    let pools = &mut journeys.pools[route.class];
                    pools.extend((!pools.contains(&pool)).then_some(pool));
                } else {
                    let is_part = is_part || matches!(place, Place::Fork(_));
                    open.push((route.to, route.class, pool, is_part, is_live && route.probability > 0.0));
                }
            }
        }
        journeys
    }

    pub fn is_closed(&self, class: ClassId) -> bool {
        self.pools[class].iter().any(|&pool| !self.closed[pool].is_empty())
    }

    /// The classes that the customers of a pool can be in.
    pub fn classes_of(&self, pool: PoolId) -> impl Iterator<Item = ClassId> {
        (0..self.pools.len()).map(ClassId).filter(move |&class| self.pools[class].contains(&pool))
    }

    /// The classes in which customers get to a place.
    pub fn visitors<'a>(&'a self, model: &'a Model, place: Place) -> impl Iterator<Item = ClassId> + 'a {
        let is_live = move |&class: &ClassId| model.table_index(place, class).is_some_and(|index| self.is_live[index]);
        model.tables(place).iter().map(|table| table.class).filter(is_live)
    }
}
