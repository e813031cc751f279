//! The stable codes of diagnostics. docs/diagnostics.md explains each, and `soqnc explain` prints from it.

macro_rules! codes {
    ($($variant:ident = $code:literal,)*) => {
        /// A kind of mistake. A code keeps its meaning for ever; one that starts with `W` is a warning.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $code,)* }
            }
        }
    };
}

codes! {
    Syntax = "E0101",
    MissingEnd = "E0102",
    ForeignHabit = "E0103",
    MisspeltKeyword = "E0104",
    Unbalanced = "E0105",
    UnknownName = "E0201",
    DuplicateName = "E0202",
    ReservedName = "E0203",
    Circular = "E0204",
    Misplaced = "E0205",
    Import = "E0206",
    AmbiguousName = "E0207",
    WrongKind = "E0301",
    OutOfRange = "E0302",
    Undefined = "E0303",
    Arguments = "E0304",
    UnitOrValue = "E0305",
    Measurements = "E0306",
    Varying = "E0307",
    Steps = "E0308",
    OneOfEach = "E0401",
    Options = "E0402",
    Probability = "E0403",
    RowSum = "E0404",
    DuplicateRoute = "E0405",
    EmptyTrip = "E0406",
    Unreachable = "E0407",
    Trap = "E0408",
    ClassValue = "E0409",
    WrongPool = "E0410",
    Fork = "E0411",
    Dispatch = "E0412",
    InstantLoop = "E0413",
    Recursion = "E0501",
    Border = "E0502",
    OpenPort = "E0503",
    MissedTarget = "E0601",
    NoSuchFigure = "E0602",
    Limit = "E0701",
    File = "E0702",
    Unsolved = "E0703",
    Setting = "E0704",
    JmtUnreadable = "E0801",
    JmtUnsupported = "E0802",
    Unstable = "W0001",
    BareNumber = "W0002",
    NoTraffic = "W0003",
    Unused = "W0004",
    ShareAboveOne = "W0005",
    Priority = "W0006",
    Deadlock = "W0007",
    Truncated = "W0008",
    DoubtfulData = "W0301",
    PoorFit = "W0302",
    TooLargeForMermaid = "W0701",
    JmtAltered = "W0801",
}

impl Code {
    pub fn is_error(self) -> bool {
        self.as_str().starts_with('E')
    }
}
