//! The standard library, embedded in the binary.

/// Each module's name, as it follows `std.`, and its text.
pub const MODULES: &[(&str, &str)] = &[
    ("conwip", include_str!("../../stdlib/conwip.soqn")),
    ("patterns", include_str!("../../stdlib/patterns.soqn")),
    ("rmfs", include_str!("../../stdlib/rmfs.soqn")),
    ("shuttle", include_str!("../../stdlib/shuttle.soqn")),
    ("travel", include_str!("../../stdlib/travel.soqn")),
];
