//! The operations on vectors, lane by lane. Native builds use these.

use super::I32x8;
use std::array::from_fn;
use std::ops::{Add, Mul, Shr, Sub};

#[derive(Clone, Copy)]
pub struct I16x8([i16; 8]);

#[derive(Clone, Copy)]
pub struct I32x4([i32; 4]);

macro_rules! operator {
    ($vector:ident, $trait:ident, $method:ident, $operation:ident) => {
        impl $trait for $vector {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i].$operation(other.0[i])))
            }
        }
    };
}

operator!(I16x8, Add, add, wrapping_add);
operator!(I16x8, Sub, sub, wrapping_sub);
operator!(I16x8, Mul, mul, wrapping_mul);
operator!(I32x4, Add, add, wrapping_add);
operator!(I32x4, Mul, mul, wrapping_mul);

impl I16x8 {
    pub fn splat(value: i16) -> Self {
        Self([value; 8])
    }

    /// A pair of values, four times over.
    pub fn repeat(pair: &[i16; 2]) -> Self {
        Self(from_fn(|i| pair[i % 2]))
    }

    pub fn from_array(lanes: &[i16; 8]) -> Self {
        Self(*lanes)
    }

    pub fn to_array(self) -> [i16; 8] {
        self.0
    }

    pub fn saturating_add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].saturating_add(other.0[i])))
    }

    pub fn abs(self) -> Self {
        Self(self.0.map(i16::wrapping_abs))
    }

    pub fn min(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].min(other.0[i])))
    }

    pub fn max(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].max(other.0[i])))
    }

    /// The high 16 bits of each product. The lanes of `other` must be from 0 to `2**14`.
    pub fn mul_high(self, other: Self) -> Self {
        Self(from_fn(|i| ((i32::from(self.0[i]) * i32::from(other.0[i])) >> 16) as i16))
    }

    /// The products of the lanes, added up in neighbouring pairs.
    pub fn dot(self, other: Self) -> I32x4 {
        let product = |i: usize| i32::from(self.0[i]) * i32::from(other.0[i]);
        I32x4(from_fn(|i| product(2 * i).wrapping_add(product(2 * i + 1))))
    }

    /// The lanes of the two vectors in turn.
    pub fn interleave(self, other: Self) -> (Self, Self) {
        let from = |first: usize| Self(from_fn(|i| [self, other][i % 2].0[first + i / 2]));
        (from(0), from(4))
    }

    pub fn widen(self) -> I32x8 {
        I32x8::load(&self.0.map(i32::from))
    }

    /// The lanes, taken as numbers from 0 to 65535.
    pub fn widen_unsigned(self) -> I32x8 {
        I32x8::load(&self.0.map(|lane| i32::from(lane as u16)))
    }

    /// A mask whose bit i is set unless the lanes `2 * i` and `2 * i + 1` are both 0.
    pub fn nonzero_pairs(self) -> u8 {
        (0..4).map(|i| u8::from(self.0[2 * i] | self.0[2 * i + 1] != 0) << i).sum()
    }
}

impl I32x4 {
    pub fn splat(value: i32) -> Self {
        Self([value; 4])
    }

    pub fn from_array(lanes: &[i32; 4]) -> Self {
        Self(*lanes)
    }

    pub fn to_array(self) -> [i32; 4] {
        self.0
    }

    pub fn clip(self, low: i32, high: i32) -> Self {
        Self(self.0.map(|lane| lane.clamp(low, high)))
    }

    /// The lanes of this vector and then those of `other`, each clipped to the range of 16 bits.
    pub fn narrow(self, other: Self) -> I16x8 {
        I16x8(from_fn(|i| [self, other][i / 4].0[i % 4].clamp(-32768, 32767) as i16))
    }

    /// The bits of each lane as a float of single precision.
    pub fn float_bits(self) -> Self {
        Self(self.0.map(|lane| (lane as f32).to_bits() as i32))
    }
}

impl Shr<u32> for I32x4 {
    type Output = Self;
    fn shr(self, count: u32) -> Self {
        Self(self.0.map(|lane| lane >> count))
    }
}
