//! Typed indices into the lists of a model. Each indexes slices and vectors directly.

use std::ops::{Index, IndexMut};

use serde::Serialize;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $id(pub usize);

        ids!(@index $id, [T]);
        ids!(@index $id, Vec<T>);
    )*};
    (@index $id:ident, $list:ty) => {
        impl<T> Index<$id> for $list {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self[id.0]
            }
        }

        impl<T> IndexMut<$id> for $list {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.0]
            }
        }
    };
}

ids! {
    ClassId,
    PoolId,
    NodeId,
    /// Names both a fork and its join.
    ForkId,
    JunctionId,
}
