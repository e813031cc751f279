//! The kernel on AVX2 and AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::kernel::{Kernel, State};
use super::lanes::{Lanes, Pair, Table};
use super::program::Program;

/// The kernels that this processor can run, fastest first.
pub fn kernels() -> impl Iterator<Item = Kernel> {
    // SAFETY: handed out below only if the processor has AVX-512F.
    let wide: Kernel = |program, state, looks| unsafe { run_avx512(program, state, looks) };
    // SAFETY: handed out below only if the processor has AVX2.
    let narrow: Kernel = |program, state, looks| unsafe { run_avx2(program, state, looks) };
    is_x86_feature_detected!("avx512f")
        .then_some(wide)
        .into_iter()
        .chain(is_x86_feature_detected!("avx2").then_some(narrow))
}

#[target_feature(enable = "avx512f")]
fn run_avx512(program: &Program, state: &mut State, looks: &[u8]) {
    state.run::<Pair<Avx512>>(program, looks);
}

#[target_feature(enable = "avx2")]
fn run_avx2(program: &Program, state: &mut State, looks: &[u8]) {
    state.run::<Pair<Avx2>>(program, looks);
}

/// Defines methods that are each one expression of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)]
        fn $name($($arguments)*) -> $result {
            // SAFETY: the register types are private to this file and used only by the two functions
            // above, which run only where their instructions exist. Any bits are valid in a register
            // and in an array of its size, and a gather clamps its indices to the table.
            unsafe { $body }
        })*
    };
}

/// Registers move as arrays: the intrinsics that take pointers are checked at each call in a debug build.
#[inline(always)]
fn first<const WIDTH: usize>(values: &[u32]) -> [u32; WIDTH] {
    *values.first_chunk().expect("a row holds whole registers")
}

#[inline(always)]
fn put<const WIDTH: usize>(values: &mut [u32], register: [u32; WIDTH]) {
    *values.first_chunk_mut().expect("a row holds whole registers") = register;
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

impl Avx512 {
    intrinsics! {
        fn float(self) -> __m512 = _mm512_castsi512_ps(self.0);
        fn from(floats: __m512) -> Self = Self(_mm512_castps_si512(floats));
    }
}

impl Lanes for Avx512 {
    const WIDTH: usize = 16;
    type Mask = __mmask16;

    intrinsics! {
        fn splat(bits: u32) -> Self = Self(_mm512_set1_epi32(bits.cast_signed()));
        fn load(values: &[u32]) -> Self = Self(transmute::<[u32; 16], __m512i>(first(values)));
        fn store(self, values: &mut [u32]) -> () = put(values, transmute::<__m512i, [u32; 16]>(self.0));
        fn add(self, other: Self) -> Self = Self::from(_mm512_add_ps(self.float(), other.float()));
        fn sub(self, other: Self) -> Self = Self::from(_mm512_sub_ps(self.float(), other.float()));
        fn mul(self, other: Self) -> Self = Self::from(_mm512_mul_ps(self.float(), other.float()));
        fn div(self, other: Self) -> Self = Self::from(_mm512_div_ps(self.float(), other.float()));
        fn min(self, other: Self) -> Self = Self::from(_mm512_min_ps(self.float(), other.float()));
        fn max(self, other: Self) -> Self = Self::from(_mm512_max_ps(self.float(), other.float()));
        fn less(self, other: Self) -> __mmask16 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.float(), other.float());
        fn int_add(self, other: Self) -> Self = Self(_mm512_add_epi32(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(_mm512_xor_si512(self.0, other.0));
        fn shift_left(self, bits: u32) -> Self = Self(_mm512_sllv_epi32(self.0, Self::splat(bits).0));
        fn shift_right(self, bits: u32) -> Self = Self(_mm512_srlv_epi32(self.0, Self::splat(bits).0));
        fn int_equal(self, other: Self) -> __mmask16 = _mm512_cmpeq_epi32_mask(self.0, other.0);
        fn int_less(self, other: Self) -> __mmask16 = _mm512_cmplt_epi32_mask(self.0, other.0);
        fn int_to_float(self) -> Self = Self::from(_mm512_cvtepi32_ps(self.0));
        fn float_to_int(self) -> Self = Self(_mm512_cvttps_epi32(self.float()));
        fn look_up(self, table: &Table) -> Self = Self(match table.values() {
            values if values.len() == 32 => {
                _mm512_permutex2var_epi32(Self::load(values).0, self.0, Self::load(&values[16..]).0)
            }
            values => {
                let indices = _mm512_min_epu32(self.0, Self::splat(values.len() as u32 - 1).0);
                _mm512_i32gather_epi32::<4>(indices, values.as_ptr().cast())
            }
        });
        fn both(a: __mmask16, b: __mmask16) -> __mmask16 = _mm512_kand(a, b);
        fn select(mask: __mmask16, yes: Self, no: Self) -> Self = Self(_mm512_mask_blend_epi32(mask, no.0, yes.0));
        fn add_where(self, mask: __mmask16, other: Self) -> Self =
            Self::from(_mm512_mask_add_ps(self.float(), mask, self.float(), other.float()));
        fn count_down(self, mask: __mmask16) -> Self =
            Self(_mm512_mask_sub_epi32(self.0, mask, self.0, Self::splat(1).0));
    }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

impl Avx2 {
    intrinsics! {
        fn float(self) -> __m256 = _mm256_castsi256_ps(self.0);
        fn from(floats: __m256) -> Self = Self(_mm256_castps_si256(floats));
        fn among_8(self, values: &[u32]) -> Self = Self(_mm256_permutevar8x32_epi32(Self::load(values).0, self.0));
        // Takes the second of two values where the index has this bit.
        fn by_bit(self, bit: u32, low: Self, high: Self) -> Self =
            Self::from(_mm256_blendv_ps(low.float(), high.float(), self.shift_left(31 - bit).float()));
    }

    #[inline(always)]
    fn among_16(self, values: &[u32]) -> Self {
        self.by_bit(3, self.among_8(values), self.among_8(&values[8..]))
    }
}

impl Lanes for Avx2 {
    const WIDTH: usize = 8;
    type Mask = __m256i;

    intrinsics! {
        fn splat(bits: u32) -> Self = Self(_mm256_set1_epi32(bits.cast_signed()));
        fn load(values: &[u32]) -> Self = Self(transmute::<[u32; 8], __m256i>(first(values)));
        fn store(self, values: &mut [u32]) -> () = put(values, transmute::<__m256i, [u32; 8]>(self.0));
        fn add(self, other: Self) -> Self = Self::from(_mm256_add_ps(self.float(), other.float()));
        fn sub(self, other: Self) -> Self = Self::from(_mm256_sub_ps(self.float(), other.float()));
        fn mul(self, other: Self) -> Self = Self::from(_mm256_mul_ps(self.float(), other.float()));
        fn div(self, other: Self) -> Self = Self::from(_mm256_div_ps(self.float(), other.float()));
        fn min(self, other: Self) -> Self = Self::from(_mm256_min_ps(self.float(), other.float()));
        fn max(self, other: Self) -> Self = Self::from(_mm256_max_ps(self.float(), other.float()));
        fn less(self, other: Self) -> __m256i = Self::from(_mm256_cmp_ps::<_CMP_LT_OQ>(self.float(), other.float())).0;
        fn int_add(self, other: Self) -> Self = Self(_mm256_add_epi32(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(_mm256_xor_si256(self.0, other.0));
        fn shift_left(self, bits: u32) -> Self = Self(_mm256_sllv_epi32(self.0, Self::splat(bits).0));
        fn shift_right(self, bits: u32) -> Self = Self(_mm256_srlv_epi32(self.0, Self::splat(bits).0));
        fn int_equal(self, other: Self) -> __m256i = _mm256_cmpeq_epi32(self.0, other.0);
        fn int_less(self, other: Self) -> __m256i = _mm256_cmpgt_epi32(other.0, self.0);
        fn int_to_float(self) -> Self = Self::from(_mm256_cvtepi32_ps(self.0));
        fn float_to_int(self) -> Self = Self(_mm256_cvttps_epi32(self.float()));
        fn look_up(self, table: &Table) -> Self = match (table.len(), table.values()) {
            (..=8, values) => self.among_8(values),
            (..=16, values) => self.among_16(values),
            (..=32, values) => self.by_bit(4, self.among_16(values), self.among_16(&values[16..])),
            (_, values) => {
                let indices = _mm256_min_epu32(self.0, Self::splat(values.len() as u32 - 1).0);
                Self(_mm256_i32gather_epi32::<4>(values.as_ptr().cast(), indices))
            }
        };
        fn both(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        fn select(mask: __m256i, yes: Self, no: Self) -> Self = Self(_mm256_blendv_epi8(no.0, yes.0, mask));
        fn add_where(self, mask: __m256i, other: Self) -> Self = self.add(Self(_mm256_and_si256(other.0, mask)));
        fn count_down(self, mask: __m256i) -> Self = Self(_mm256_add_epi32(self.0, mask));
    }
}
