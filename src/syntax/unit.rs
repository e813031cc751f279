//! The units that may follow a number, and their dimensions.

use std::fmt;

/// Powers of time and of length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Dimension {
    pub time: i8,
    pub length: i8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum BaseUnit {
    Nanosecond,
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Millimetre,
    Centimetre,
    Metre,
    Kilometre,
    Foot,
    Percent,
}

/// A unit as written: `min`, `/h` or `m/s`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unit {
    pub of: Option<BaseUnit>,
    pub per: Option<BaseUnit>,
}

impl Dimension {
    pub const NONE: Self = Self { time: 0, length: 0 };
    pub const TIME: Self = Self { time: 1, length: 0 };
    pub const RATE: Self = Self { time: -1, length: 0 };
    pub const LENGTH: Self = Self { time: 0, length: 1 };
    pub const SPEED: Self = Self { time: -1, length: 1 };

    pub fn times(self, other: Self) -> Self {
        Self { time: self.time.saturating_add(other.time), length: self.length.saturating_add(other.length) }
    }

    pub fn inverse(self) -> Self {
        Self { time: self.time.saturating_neg(), length: self.length.saturating_neg() }
    }

    /// The dimension raised to a power, if that leaves whole powers.
    pub fn power(self, exponent: f64) -> Option<Self> {
        let raise = |power: i8| Some(f64::from(power) * exponent).filter(|p| p.fract() == 0.0 && p.abs() < 100.0);
        Some(Self { time: raise(self.time)? as i8, length: raise(self.length)? as i8 })
    }

    /// In seconds and metres, as it would follow a number: `s`, `/s`, `m/s^2`.
    pub fn symbol(self) -> String {
        let side = |sign: i32| {
            let powers = [("m", i32::from(self.length) * sign), ("s", i32::from(self.time) * sign)];
            let factors = powers.into_iter().filter(|&(_, power)| power > 0);
            let factors = factors.map(|(unit, power)| if power == 1 { unit.into() } else { format!("{unit}^{power}") });
            factors.collect::<Vec<String>>().join("·")
        };
        let (above, below) = (side(1), side(-1));
        if below.is_empty() { above } else { format!("{above}/{below}") }
    }
}

/// As it stands in a sentence: "a time".
impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NONE => f.write_str("a plain number"),
            Self::TIME => f.write_str("a time"),
            Self::RATE => f.write_str("a rate"),
            Self::LENGTH => f.write_str("a length"),
            Self::SPEED => f.write_str("a speed"),
            _ => write!(f, "a quantity in {}", self.symbol()),
        }
    }
}

impl BaseUnit {
    /// Each unit with its symbol, its size in seconds or metres, and its dimension.
    pub const ALL: [(Self, &str, f64, Dimension); 14] = [
        (Self::Nanosecond, "ns", 1e-9, Dimension::TIME),
        (Self::Microsecond, "us", 1e-6, Dimension::TIME),
        (Self::Millisecond, "ms", 1e-3, Dimension::TIME),
        (Self::Second, "s", 1.0, Dimension::TIME),
        (Self::Minute, "min", 60.0, Dimension::TIME),
        (Self::Hour, "h", 3600.0, Dimension::TIME),
        (Self::Day, "d", 86400.0, Dimension::TIME),
        (Self::Week, "wk", 604800.0, Dimension::TIME),
        (Self::Millimetre, "mm", 1e-3, Dimension::LENGTH),
        (Self::Centimetre, "cm", 1e-2, Dimension::LENGTH),
        (Self::Metre, "m", 1.0, Dimension::LENGTH),
        (Self::Kilometre, "km", 1e3, Dimension::LENGTH),
        (Self::Foot, "ft", 0.3048, Dimension::LENGTH),
        (Self::Percent, "%", 1e-2, Dimension::NONE),
    ];

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        // Keyboards give either the micro sign or the Greek letter.
        let symbol = if matches!(symbol, "\u{B5}s" | "\u{3BC}s") { "us" } else { symbol };
        Self::ALL.iter().find(|entry| entry.1 == symbol).map(|entry| entry.0)
    }

    /// Whether it came after the first release, and so yields to a value of its name.
    pub fn yields(self) -> bool {
        matches!(self, Self::Nanosecond | Self::Microsecond | Self::Week)
    }

    pub fn symbol(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn size(self) -> f64 {
        Self::ALL[self as usize].2
    }

    pub fn dimension(self) -> Dimension {
        Self::ALL[self as usize].3
    }
}

impl Unit {
    pub const fn of(unit: BaseUnit) -> Self {
        Self { of: Some(unit), per: None }
    }

    pub const fn per(unit: BaseUnit) -> Self {
        Self { of: None, per: Some(unit) }
    }

    pub fn dimension(self) -> Dimension {
        let of = |unit: Option<BaseUnit>| unit.map_or(Dimension::NONE, BaseUnit::dimension);
        of(self.of).times(of(self.per).inverse())
    }

    /// `number` of this unit, in seconds and metres.
    pub fn to_base(self, number: f64) -> f64 {
        // Dividing by 100 gives the double nearest to 35%, which multiplying by 0.01 does not.
        let scaled = match self.of.map_or(1.0, BaseUnit::size) {
            size if size < 0.1 => number / (1.0 / size).round(),
            size => number * size,
        };
        scaled / self.per.map_or(1.0, BaseUnit::size)
    }

    /// A value in seconds and metres, as a number of this unit.
    pub fn express(self, value: f64) -> f64 {
        value / self.to_base(1.0)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.of.map_or("", BaseUnit::symbol))?;
        self.per.map_or(Ok(()), |per| write!(f, "/{}", per.symbol()))
    }
}

/// The symbol of the unit that people also call `word`.
pub fn unit_called(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    let symbol = match word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(&word) {
        "nsec" | "nanosecond" => "ns",
        "usec" | "microsecond" => "us",
        "msec" | "millisecond" => "ms",
        "sec" | "second" => "s",
        "minute" => "min",
        "hr" | "hour" => "h",
        "day" => "d",
        "week" => "wk",
        "meter" | "metre" => "m",
        "feet" | "foot" => "ft",
        "percent" | "pct" => "%",
        other => other,
    };
    BaseUnit::from_symbol(symbol).map(BaseUnit::symbol)
}
