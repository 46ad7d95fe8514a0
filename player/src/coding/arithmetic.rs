//! The arithmetic decoder (coding.md#arithmetic-decoder).

use super::{Parsed, Stop};

/// Probabilities are counted in parts of this.
pub const CERTAIN: i32 = 65536;

pub struct ArithmeticDecoder<'a> {
    bytes: &'a [u8],
    low: u32,
    high: u32,
    value: u32,
    position: usize,
    limit: usize,
}

impl<'a> ArithmeticDecoder<'a> {
    pub fn new(bytes: &'a [u8], is_cut: bool) -> Self {
        let value = u32::from_be_bytes(std::array::from_fn(|i| *bytes.get(i).unwrap_or(&0)));
        let limit = if is_cut { bytes.len() } else { bytes.len() + 3 };
        Self { bytes, low: 0, high: u32::MAX, value, position: 4, limit }
    }

    /// Reads a decision that is true with the probability `p / 65536`.
    #[inline]
    pub fn decode(&mut self, p: i32) -> Parsed<bool> {
        if self.position > self.limit {
            return Err(Stop::Dry);
        }
        let middle = self.low + ((u64::from(self.high - self.low) * p as u64) >> 16) as u32;
        let result = self.value <= middle;
        (self.low, self.high) = if result { (self.low, middle) } else { (middle + 1, self.high) };
        while self.low >> 24 == self.high >> 24 {
            self.low <<= 8;
            self.high = self.high << 8 | 255;
            self.value = self.value << 8 | u32::from(*self.bytes.get(self.position).unwrap_or(&0));
            self.position += 1;
        }
        Ok(result)
    }

    /// Reads a number of `count` bits, highest first, each as likely to be 0 as 1.
    pub fn raw(&mut self, count: i32) -> Parsed<i32> {
        (0..count).try_fold(0, |number, _| Ok(2 * number + i32::from(self.decode(CERTAIN / 2)?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_segment_runs_dry_three_bytes_sooner() {
        let decisions = |is_cut| {
            let mut decoder = ArithmeticDecoder::new(&[0x40, 1, 2, 3, 4], is_cut);
            std::iter::from_fn(|| decoder.raw(1).ok()).count()
        };
        assert_eq!((decisions(true), decisions(false)), (16, 40));
    }
}
