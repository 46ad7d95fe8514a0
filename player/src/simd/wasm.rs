//! The operations of `portable.rs`, in WebAssembly's instructions.

#![allow(unsafe_code, reason = "vectors are loaded through pointers")]

use super::I32x8;
use std::arch::wasm32::*;
use std::mem::transmute;
use std::ops::{Add, Mul, Shr, Sub};

#[derive(Clone, Copy)]
pub struct I16x8(v128);

#[derive(Clone, Copy)]
pub struct I32x4(v128);

macro_rules! operator {
    ($vector:ident, $trait:ident, $method:ident, $instruction:ident) => {
        impl $trait for $vector {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self($instruction(self.0, other.0))
            }
        }
    };
}

operator!(I16x8, Add, add, i16x8_add);
operator!(I16x8, Sub, sub, i16x8_sub);
operator!(I16x8, Mul, mul, i16x8_mul);
operator!(I32x4, Add, add, i32x4_add);
operator!(I32x4, Mul, mul, i32x4_mul);

impl I16x8 {
    pub fn splat(value: i16) -> Self {
        Self(i16x8_splat(value))
    }

    pub fn repeat(pair: &[i16; 2]) -> Self {
        // SAFETY: The pair has four bytes, and the load needs no alignment.
        Self(unsafe { v128_load32_splat(pair.as_ptr().cast()) })
    }

    pub fn from_array(lanes: &[i16; 8]) -> Self {
        // SAFETY: The array has 16 bytes, and the load needs no alignment.
        Self(unsafe { v128_load(lanes.as_ptr().cast()) })
    }

    pub fn to_array(self) -> [i16; 8] {
        // SAFETY: Any 16 bytes are a valid array.
        unsafe { transmute(self.0) }
    }

    pub fn saturating_add(self, other: Self) -> Self {
        Self(i16x8_add_sat(self.0, other.0))
    }

    pub fn abs(self) -> Self {
        Self(i16x8_abs(self.0))
    }

    pub fn min(self, other: Self) -> Self {
        Self(i16x8_min(self.0, other.0))
    }

    pub fn max(self, other: Self) -> Self {
        Self(i16x8_max(self.0, other.0))
    }

    pub fn mul_high(self, other: Self) -> Self {
        // WebAssembly has only `(product + 2**14) >> 15`. That is twice the high half, plus 0 or 1
        // if the top bit of the low half is clear, and plus 1 or 2 if it is set.
        let rounded = i16x8_q15mulr_sat(self.0, other.0);
        let minus_top_bit = i16x8_shr(i16x8_mul(self.0, other.0), 15);
        Self(i16x8_shr(i16x8_add(rounded, minus_top_bit), 1))
    }

    pub fn dot(self, other: Self) -> I32x4 {
        I32x4(i32x4_dot_i16x8(self.0, other.0))
    }

    pub fn interleave(self, other: Self) -> (Self, Self) {
        (
            Self(i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(self.0, other.0)),
            Self(i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(self.0, other.0)),
        )
    }

    pub fn widen(self) -> I32x8 {
        I32x8(I32x4(i32x4_extend_low_i16x8(self.0)), I32x4(i32x4_extend_high_i16x8(self.0)))
    }

    pub fn widen_unsigned(self) -> I32x8 {
        I32x8(I32x4(i32x4_extend_low_u16x8(self.0)), I32x4(i32x4_extend_high_u16x8(self.0)))
    }

    pub fn nonzero_pairs(self) -> u8 {
        i32x4_bitmask(i32x4_ne(self.0, i32x4_splat(0)))
    }
}

impl I32x4 {
    pub fn splat(value: i32) -> Self {
        Self(i32x4_splat(value))
    }

    pub fn from_array(lanes: &[i32; 4]) -> Self {
        // SAFETY: The array has 16 bytes, and the load needs no alignment.
        Self(unsafe { v128_load(lanes.as_ptr().cast()) })
    }

    pub fn to_array(self) -> [i32; 4] {
        // SAFETY: Any 16 bytes are a valid array.
        unsafe { transmute(self.0) }
    }

    pub fn clip(self, low: i32, high: i32) -> Self {
        Self(i32x4_min(i32x4_max(self.0, i32x4_splat(low)), i32x4_splat(high)))
    }

    pub fn narrow(self, other: Self) -> I16x8 {
        I16x8(i16x8_narrow_i32x4(self.0, other.0))
    }

    pub fn float_bits(self) -> Self {
        Self(f32x4_convert_i32x4(self.0))
    }
}

impl Shr<u32> for I32x4 {
    type Output = Self;
    fn shr(self, count: u32) -> Self {
        Self(i32x4_shr(self.0, count))
    }
}
