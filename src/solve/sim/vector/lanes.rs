//! The few operations that the kernel needs of a vector register, and their portable form.
//!
//! Every implementation gives the same bits: each operation is one IEEE 754 or integer operation on
//! each lane, and none is fused.

use std::array::from_fn;

/// Replications in a block.
pub const LANES: usize = 32;

/// One 32-bit value for each replication of a block.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct Row(pub [u32; LANES]);

impl Row {
    pub fn of(value: f32) -> Self {
        Self([value.to_bits(); LANES])
    }

    pub fn get(&self, lane: usize) -> f64 {
        f32::from_bits(self.0[lane]).into()
    }
}

/// Values that lanes look up by index, padded so that a short table can be read as whole registers.
pub struct Table {
    values: Vec<u32>,
    len: usize,
}

impl Table {
    pub fn new(values: impl Iterator<Item = u32>) -> Self {
        let mut values: Vec<u32> = values.collect();
        let len = values.len();
        values.resize(len.max(32), 0);
        Self { values, len }
    }

    #[inline(always)]
    pub fn values(&self) -> &[u32] {
        &self.values
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }
}

/// Some lanes of 32 bits, read as floats or as integers according to the operation.
pub trait Lanes: Copy {
    const WIDTH: usize;
    type Mask: Copy;

    fn splat(bits: u32) -> Self;
    /// Reads the first `WIDTH` values.
    fn load(values: &[u32]) -> Self;
    fn store(self, values: &mut [u32]);

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn less(self, other: Self) -> Self::Mask;

    fn int_add(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn int_equal(self, other: Self) -> Self::Mask;
    /// Compares as signed integers.
    fn int_less(self, other: Self) -> Self::Mask;
    fn int_to_float(self) -> Self;
    fn float_to_int(self) -> Self;
    /// The table's values at these indices, which must lie within it.
    fn look_up(self, table: &Table) -> Self;

    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Adds `other`, as floats, in the lanes of the mask.
    fn add_where(self, mask: Self::Mask, other: Self) -> Self;
    /// Subtracts 1, as integers, in the lanes of the mask.
    fn count_down(self, mask: Self::Mask) -> Self;

    #[inline(always)]
    fn of(value: f32) -> Self {
        Self::splat(value.to_bits())
    }
}

/// Which of the registers that make up a row.
#[derive(Clone, Copy)]
pub struct Part(pub usize);

impl Part {
    #[inline(always)]
    pub fn get<L: Lanes>(self, row: &Row) -> L {
        L::load(&row.0[self.0 % (LANES / L::WIDTH) * L::WIDTH..])
    }

    #[inline(always)]
    pub fn set<L: Lanes>(self, row: &mut Row, value: L) {
        value.store(&mut row.0[self.0 % (LANES / L::WIDTH) * L::WIDTH..]);
    }

    #[inline(always)]
    pub fn add<L: Lanes>(self, row: &mut Row, amount: L) {
        self.set(row, amount.add(self.get(row)));
    }

    #[inline(always)]
    pub fn add_where<L: Lanes>(self, row: &mut Row, mask: L::Mask, amount: L) {
        self.set(row, self.get::<L>(row).add_where(mask, amount));
    }
}

/// Defines methods that are each one expression and must melt into the kernel.
macro_rules! inlined {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($arguments)*) -> $result { $body })*
    };
}

/// Four lanes in plain Rust, which compilers turn into the 128-bit registers that every processor has.
/// A mask is all ones or all zeros in each lane.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Portable([u32; 4]);

impl Portable {
    inlined! {
        fn bits(self, other: Self, of: impl Fn(u32, u32) -> u32) -> Self =
            Self(from_fn(|lane| of(self.0[lane], other.0[lane])));
        fn floats(self, other: Self, of: impl Fn(f32, f32) -> f32) -> Self =
            self.bits(other, |a, b| of(f32::from_bits(a), f32::from_bits(b)).to_bits());
        fn test(self, other: Self, holds: impl Fn(u32, u32) -> bool) -> Self =
            self.bits(other, |a, b| u32::from(holds(a, b)).wrapping_neg());
    }
}

impl Lanes for Portable {
    const WIDTH: usize = 4;
    type Mask = Self;

    inlined! {
        fn splat(bits: u32) -> Self = Self([bits; 4]);
        fn load(values: &[u32]) -> Self = Self(from_fn(|lane| values[..4][lane]));
        fn store(self, values: &mut [u32]) -> () = values[..4].copy_from_slice(&self.0);
        fn add(self, other: Self) -> Self = self.floats(other, |a, b| a + b);
        fn sub(self, other: Self) -> Self = self.floats(other, |a, b| a - b);
        fn mul(self, other: Self) -> Self = self.floats(other, |a, b| a * b);
        fn div(self, other: Self) -> Self = self.floats(other, |a, b| a / b);
        fn min(self, other: Self) -> Self = self.floats(other, |a, b| if a < b { a } else { b });
        fn max(self, other: Self) -> Self = self.floats(other, |a, b| if a > b { a } else { b });
        fn less(self, other: Self) -> Self = self.test(other, |a, b| f32::from_bits(a) < f32::from_bits(b));
        fn int_add(self, other: Self) -> Self = self.bits(other, u32::wrapping_add);
        fn xor(self, other: Self) -> Self = self.bits(other, |a, b| a ^ b);
        fn shift_left(self, bits: u32) -> Self = Self(self.0.map(|lane| lane << bits));
        fn shift_right(self, bits: u32) -> Self = Self(self.0.map(|lane| lane >> bits));
        fn int_equal(self, other: Self) -> Self = self.test(other, |a, b| a == b);
        fn int_less(self, other: Self) -> Self = self.test(other, |a, b| a.cast_signed() < b.cast_signed());
        fn int_to_float(self) -> Self = Self(self.0.map(|lane| (lane.cast_signed() as f32).to_bits()));
        fn float_to_int(self) -> Self = Self(self.0.map(|lane| f32::from_bits(lane) as u32));
        fn look_up(self, table: &Table) -> Self =
            Self(self.0.map(|index| table.values()[(index as usize).min(table.len() - 1)]));
        fn both(a: Self, b: Self) -> Self = a.bits(b, |a, b| a & b);
        fn select(mask: Self, yes: Self, no: Self) -> Self = no.xor(Self::both(mask, yes.xor(no)));
        fn add_where(self, mask: Self, other: Self) -> Self = self.add(Self::both(other, mask));
        fn count_down(self, mask: Self) -> Self = self.int_add(mask);
    }
}

/// Two registers side by side. A step is one long chain of dependent operations, and a second chain
/// fills its gaps.
#[derive(Clone, Copy)]
pub struct Pair<L>(L, L);

macro_rules! on_both {
    ($($name:ident),*) => {
        inlined! { $(fn $name(self, other: Self) -> Self = Self(self.0.$name(other.0), self.1.$name(other.1));)* }
    };
}

impl<L: Lanes> Lanes for Pair<L> {
    const WIDTH: usize = 2 * L::WIDTH;
    type Mask = (L::Mask, L::Mask);

    on_both!(add, sub, mul, div, min, max, int_add, xor);

    #[inline(always)]
    fn store(self, values: &mut [u32]) {
        self.0.store(values);
        self.1.store(&mut values[L::WIDTH..]);
    }

    inlined! {
        fn splat(bits: u32) -> Self = Self(L::splat(bits), L::splat(bits));
        fn load(values: &[u32]) -> Self = Self(L::load(values), L::load(&values[L::WIDTH..]));
        fn less(self, other: Self) -> Self::Mask = (self.0.less(other.0), self.1.less(other.1));
        fn shift_left(self, bits: u32) -> Self = Self(self.0.shift_left(bits), self.1.shift_left(bits));
        fn shift_right(self, bits: u32) -> Self = Self(self.0.shift_right(bits), self.1.shift_right(bits));
        fn int_equal(self, other: Self) -> Self::Mask = (self.0.int_equal(other.0), self.1.int_equal(other.1));
        fn int_less(self, other: Self) -> Self::Mask = (self.0.int_less(other.0), self.1.int_less(other.1));
        fn int_to_float(self) -> Self = Self(self.0.int_to_float(), self.1.int_to_float());
        fn float_to_int(self) -> Self = Self(self.0.float_to_int(), self.1.float_to_int());
        fn look_up(self, table: &Table) -> Self = Self(self.0.look_up(table), self.1.look_up(table));
        fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask = (L::both(a.0, b.0), L::both(a.1, b.1));
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self =
            Self(L::select(mask.0, yes.0, no.0), L::select(mask.1, yes.1, no.1));
        fn add_where(self, mask: Self::Mask, other: Self) -> Self =
            Self(self.0.add_where(mask.0, other.0), self.1.add_where(mask.1, other.1));
        fn count_down(self, mask: Self::Mask) -> Self = Self(self.0.count_down(mask.0), self.1.count_down(mask.1));
    }
}
