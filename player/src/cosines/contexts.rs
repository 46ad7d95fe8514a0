//! Inputs 0 to 31 of the models of cosines (cosines.md#inputs).

use super::sets::{Set, magnitude};
use crate::coding::Inputs;
use crate::simd::{I16x8, I32x8};
use std::array::from_fn;

/// How many arrays come from related blocks. They are X0 to X4, and the last is the guide's.
const RELATED: usize = 5;
const GUIDE: usize = 4;

/// For each block of the open set that is related to this one: which array it adds to, and how many
/// rows and columns away it lies.
const RELATIVES: [(usize, i32, i32); 6] =
    [(0, 0, -1), (1, -1, 0), (2, 0, 1), (2, 1, 0), (3, -1, -1), (3, -1, 1)];

/// Turns sums of magnitudes into inputs.
#[inline]
fn inputs_of(sums: &[i32; 32], lowest: i32) -> [Inputs; 4] {
    let lowest = I32x8::splat(lowest);
    from_fn(|i| {
        let sums = I32x8::load(&sums[8 * i..]);
        ((sums + sums + lowest).logarithm() - lowest.logarithm()).min(I16x8::splat(255)).to_array()
    })
}

/// The inputs that say whether block (r, c) is likely to be occupied.
pub fn inputs_of_block(
    open: &Set,
    guide: Option<&Set>,
    (r, c): (i32, i32),
    lowest: i32,
) -> [Inputs; 4] {
    let nine =
        |set: &Set| from_fn::<_, 9, _>(|i| set.total(r - 1 + i as i32 / 3, c - 1 + i as i32 % 3));
    let mut sums = [0; 32];
    sums[..9].copy_from_slice(&nine(open));
    sums[9..18].copy_from_slice(&guide.map_or([0; 9], nine));
    sums[18] = open.total(r - 2, c);
    sums[19] = open.total(r, c - 2);
    inputs_of(&sums, lowest)
}

/// The magnitudes in an occupied block, and in the blocks that are related to it.
pub struct Magnitudes {
    lowest: i32,
    /// H, within a border of zeros that is two wide.
    own: [[i16; 12]; 12],
    own_total: i32,
    /// X0 to X4 as the lanes of a vector for each frequency, within a border that is one wide.
    related: [[[i16; 8]; 10]; 10],
    related_totals: [i32; RELATED],
    /// The sums for the inputs of the extent.
    of_extent: [i32; 32],
}

impl Magnitudes {
    #[inline]
    pub fn new(open: &Set, guide: Option<&Set>, (r, c): (i32, i32), lowest: i32) -> Self {
        let mut all = Self {
            lowest,
            own: [[0; _]; _],
            own_total: open.total(r, c),
            related: [[[0; _]; _]; _],
            related_totals: [0; _],
            of_extent: [0; _],
        };
        for (v, u, size) in open.block(r, c).magnitudes() {
            all.own[v + 2][u + 2] = size;
            all.add_to_extent(0, v, u, size);
        }
        let of_open = RELATIVES.iter().map(|&(array, i, j)| (array, open.block(r + i, c + j)));
        for (array, block) in of_open.chain(guide.map(|guide| (GUIDE, guide.block(r, c)))) {
            for (v, u, size) in block.magnitudes() {
                all.related[v + 1][u + 1][array] += size;
                all.related_totals[array] += i32::from(size);
                all.add_to_extent(if array == GUIDE { 0 } else { 16 }, v, u, size);
            }
        }
        all
    }

    fn add_to_extent(&mut self, first: usize, v: usize, u: usize, size: i16) {
        self.of_extent[first + v] += i32::from(size);
        self.of_extent[first + 8 + u] += i32::from(size);
    }

    /// Notes a level that has just been read.
    pub fn insert(&mut self, (v, u): (usize, usize), level: i32) {
        self.own[v + 2][u + 2] = magnitude(level);
        self.own_total += i32::from(magnitude(level));
    }

    pub fn inputs_of_extent(&self) -> [Inputs; 4] {
        inputs_of(&self.of_extent, self.lowest)
    }

    #[inline]
    pub fn inputs_of_frequency(&self, (v, u): (usize, usize)) -> [Inputs; 4] {
        // Both are under 8 already. Saying so lets the compiler drop every check of bounds below.
        let (v, u) = (v % 8, u % 8);
        let own = |i: isize, j: isize| {
            i32::from(self.own[(v + 2).wrapping_add_signed(i)][(u + 2).wrapping_add_signed(j)])
        };
        let far = |s: isize| {
            own(s, 2 * s) + own(2 * s, s) + own(s, -2 * s) + own(2 * s, -s) + own(2 * s, 2 * s)
        };
        let mut sums = [0; 32];
        for (n, (i, j)) in [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)].into_iter().enumerate()
        {
            sums[2 * n] = own(i, j);
            sums[2 * n + 1] = own(-i, -j);
        }
        sums[12..15].copy_from_slice(&[far(1), far(-1), self.own_total]);

        // Four magnitudes of an array fit 16 bits without a sign, but eight may not.
        let related = |i: usize, j: usize| I16x8::from_array(&self.related[v + i][u + j]);
        let before = related(0, 0) + related(0, 1) + related(0, 2) + related(1, 0);
        let after = related(1, 2) + related(2, 0) + related(2, 1) + related(2, 2);
        related(1, 1).widen().store(&mut sums[16..]);
        (before.widen_unsigned() + after.widen_unsigned()).store(&mut sums[16 + RELATED..]);
        sums[26..31].copy_from_slice(&self.related_totals);
        inputs_of(&sums, self.lowest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inputs_of_the_example_and_of_a_large_sum() {
        let sums = from_fn(|i| if i < 3 { i as i32 } else { 1 << 20 });
        assert_eq!(inputs_of(&sums, 2)[0][..4], [0, 16, 24, 255]);
    }
}
