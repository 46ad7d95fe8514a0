//! Numbers whose probabilities come from counting (coding.md#counted-numbers).

use super::{ArithmeticDecoder, Parsed, valid_if};

const MAX_LENGTH: usize = 31;
const COUNTED_BITS: usize = 6;

/// A pair of counts is halved when their sum has passed this, so that it keeps adapting.
const MAX_SEEN: u16 = 4096;

/// The pairs of counts for one use of counted numbers.
pub struct Table {
    pairs: Vec<[[u16; 2]; 1 << COUNTED_BITS]>,
}

impl Default for Table {
    fn default() -> Self {
        Self { pairs: vec![[[1, 1]; _]; MAX_LENGTH + 1] }
    }
}

impl Table {
    /// Reads a counted number, which is invalid if it is above `most`.
    pub fn read(&mut self, decoder: &mut ArithmeticDecoder, most: i32) -> Parsed<i32> {
        let number = self.read_any(decoder)?;
        valid_if(i64::from(number) <= i64::from(most))?;
        Ok(number as i32)
    }

    /// Reads a counted number that has no invalid values.
    pub fn read_any(&mut self, decoder: &mut ArithmeticDecoder) -> Parsed<u32> {
        let mut length = 0;
        while length < MAX_LENGTH && counted(decoder, &mut self.pairs[length][0])? {
            length += 1;
        }
        let mut leading = 1;
        for _ in 0..length.min(COUNTED_BITS) {
            leading =
                2 * leading + usize::from(counted(decoder, &mut self.pairs[length][leading])?);
        }
        let raw_bits = length.saturating_sub(COUNTED_BITS) as i32;
        Ok(((leading as u32) << raw_bits | decoder.raw(raw_bits)? as u32) - 1)
    }
}

/// Reads a decision with a pair of counts, and counts it.
fn counted(decoder: &mut ArithmeticDecoder, counts: &mut [u16; 2]) -> Parsed<bool> {
    let seen = counts[0] + counts[1];
    let result = decoder.decode((i32::from(counts[1]) << 16) / i32::from(seen))?;
    counts[usize::from(result)] += 2;
    if seen > MAX_SEEN {
        *counts = counts.map(|count| count.div_ceil(2));
    }
    Ok(result)
}
