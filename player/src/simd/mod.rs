//! Vectors of 128 bits: eight lanes of 16 bits, or four of 32.
//!
//! `portable.rs` says in plain Rust what each operation does, and `wasm.rs` does the same with
//! WebAssembly's instructions. Arithmetic wraps round unless its name says otherwise.

#[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
#[cfg_attr(not(target_arch = "wasm32"), path = "portable.rs")]
mod lanes;

pub use lanes::{I16x8, I32x4};
use std::ops::{Add, Mul, Shr};

impl I16x8 {
    /// The first eight of `values`.
    pub fn load(values: &[i16]) -> Self {
        Self::from_array(values.first_chunk().expect("a vector has eight lanes"))
    }
}

/// Eight lanes of 32 bits, which are kept as two vectors.
#[derive(Clone, Copy)]
pub struct I32x8(pub I32x4, pub I32x4);

impl I32x8 {
    pub fn splat(value: i32) -> Self {
        Self(I32x4::splat(value), I32x4::splat(value))
    }

    /// The first eight of `values`.
    pub fn load(values: &[i32]) -> Self {
        let (halves, _) = values[..8].as_chunks();
        Self(I32x4::from_array(&halves[0]), I32x4::from_array(&halves[1]))
    }

    /// Writes the lanes over the first eight of `values`.
    pub fn store(self, values: &mut [i32]) {
        let (halves, _) = values[..8].as_chunks_mut();
        (halves[0], halves[1]) = (self.0.to_array(), self.1.to_array());
    }

    /// Adds the lanes to the first eight of `sums`.
    pub fn add_to(self, sums: &mut [i32]) {
        (Self::load(sums) + self).store(sums);
    }

    /// `a * weights[0] + b * weights[1]` in each lane, where `weights` repeats one pair.
    pub fn weigh(a: I16x8, b: I16x8, weights: I16x8) -> Self {
        let (low, high) = a.interleave(b);
        Self(low.dot(weights), high.dot(weights))
    }

    pub fn clip(self, low: i32, high: i32) -> Self {
        Self(self.0.clip(low, high), self.1.clip(low, high))
    }

    /// The lanes, each clipped to the range of 16 bits.
    pub fn narrow(self) -> I16x8 {
        self.0.narrow(self.1)
    }

    /// Sixteen times a rough logarithm of each lane m, which must be from 1 to `2**24`. It is
    /// `16 * bits(m) + (16 * m >> (bits(m) - 1))`, the function L of cosines.md#inputs.
    pub fn logarithm(self) -> I16x8 {
        // Above its lowest 19 bits, a float has its exponent and the four bits after its leading 1.
        const FLOAT_OF_1: i16 = 16 * 127;
        const LOGARITHM_OF_1: i16 = 32;
        let floats = Self(self.0.float_bits(), self.1.float_bits());
        (floats >> 19).narrow() - I16x8::splat(FLOAT_OF_1 - LOGARITHM_OF_1)
    }
}

impl Add for I32x8 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Mul for I32x8 {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.1)
    }
}

impl Shr<u32> for I32x8 {
    type Output = Self;
    fn shr(self, count: u32) -> Self {
        Self(self.0 >> count, self.1 >> count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::bits;

    #[test]
    fn the_logarithm_by_floats_is_that_of_the_specification() {
        for m in (1..5000).chain([65542, (1 << 23) + 1, (1 << 24) - 1]) {
            let expected = 16 * bits(m) + ((16 * m) >> (bits(m) - 1));
            assert_eq!(I32x8::splat(m).logarithm().to_array(), [expected as i16; 8]);
        }
    }
}
