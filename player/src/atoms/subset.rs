//! What the shaped atoms and the cosines of one segment have in common (atoms.md#strips).

use crate::coding::{Parsed, valid_if};
use crate::gop::Layout;
use crate::notation::parts_to_cover;
use std::ops::Range;

/// The height of a band, in rows of luma.
const BAND_ROWS: i32 = 64;

/// The `highest` of a subset that comes with new steps.
pub const UNBOUNDED: i32 = (1 << 24) - 1;

/// Some rows of one subband.
pub struct Strip {
    pub subband: usize,
    pub rows: Range<i32>,
}

/// The atoms whose levels have magnitudes from `lowest` to `highest`, in some strips.
pub struct Subset {
    pub lowest: i32,
    pub highest: i32,
    pub quality_layer: usize,
    pub strips: Vec<Strip>,
}

pub fn band_count(layout: &Layout) -> i32 {
    parts_to_cover(layout.sizes[0].height, BAND_ROWS)
}

/// The strips that a temporal layer has in some `bands`, in the order in which they are sent.
pub fn strips(layout: &Layout, temporal_layer: usize, bands: Range<i32>) -> Vec<Strip> {
    let mut strips = Vec::new();
    for p in layout.ranks(temporal_layer) {
        for band in bands.clone() {
            for (colour, size) in layout.sizes.iter().enumerate() {
                let height = BAND_ROWS >> size.half_y;
                let rows = band * height..((band + 1) * height).min(size.height);
                strips.push(Strip { subband: layout.number(colour, p), rows });
            }
        }
    }
    strips
}

/// How many more shaped atoms, or cosines, the limits allow (container.md#limits).
pub struct Allowance {
    pub in_unit: u64,
    pub in_segment: u64,
}

impl Allowance {
    /// Counts one more, which is invalid if it passes a limit.
    pub fn take_one(&mut self) -> Parsed<()> {
        valid_if(self.in_unit > 0 && self.in_segment > 0)?;
        self.in_unit -= 1;
        self.in_segment -= 1;
        Ok(())
    }
}
