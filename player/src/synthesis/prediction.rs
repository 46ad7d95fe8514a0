//! Adding what a frame takes from its parents to its sums (synthesis.md#prediction).

use super::light::Mix;
use super::moving::{MAX_ROWS, Mover, Pass};
use super::picture::{Picture, Sample, Sums};
use crate::motion::{CELL_SIDE, Field, Motion};
use crate::notation::clip;
use crate::simd::{I16x8, I32x8};
use std::ops::Range;

/// The most rows of cells in a rectangle. Its window covers one more, and must fit `MAX_ROWS`.
const MAX_CELL_ROWS: i32 = MAX_ROWS as i32 / CELL_SIDE - 1;

/// The height of a window where it is flat.
const FULL: i32 = 16;

/// Cells that move alike, and are therefore predicted as one.
pub struct Rectangle {
    rows: Range<i32>,
    columns: Range<i32>,
    motion: Motion,
}

/// Divides a field into rectangles. Each is made as wide as it can be, and then as high.
pub fn rectangles(field: &Field) -> Vec<Rectangle> {
    let mut rectangles = Vec::new();
    // For each column, this is the first row that no rectangle covers yet.
    let mut free_from = vec![0; field.columns as usize];
    for y in 0..field.rows {
        for x in 0..field.columns {
            if free_from[x as usize] > y {
                continue;
            }
            let motion = field.at(y, x).motion;
            let fits = |y, x| free_from[x as usize] <= y && field.at(y, x).motion == motion;
            let right = (x + 1..field.columns).find(|&x| !fits(y, x)).unwrap_or(field.columns);
            let lowest = field.rows.min(y + MAX_CELL_ROWS);
            let bottom =
                (y + 1..lowest).find(|&y| !(x..right).all(|x| fits(y, x))).unwrap_or(lowest);
            free_from[x as usize..right as usize].fill(bottom);
            rectangles.push(Rectangle { rows: y..bottom, columns: x..right, motion });
        }
    }
    rectangles
}

/// The window of a run of cells, along one axis of one colour.
struct Window {
    /// The samples at which it is not 0.
    samples: Range<i32>,
    /// Each ramp is `clip(slope * i + start, 0, 16)` at sample i. These are the starts of the two.
    starts: [i32; 2],
    slope: i32,
}

impl Window {
    /// The window of some of the `count` cells along an axis that has `length` samples.
    fn new(cells: &Range<i32>, count: i32, length: i32, half: i32, overlap: i32) -> Self {
        let steepness = 8 / overlap;
        let slope = (2 << half) * steepness;
        let start = |k: i32| match k {
            0 => FULL,
            _ if k == count => -slope * (length + 8),
            _ => ((1 << half) - 16 * k) * steepness + 8,
        };
        let (side, reach) = (CELL_SIDE >> half, (overlap / 2) >> half);
        let samples = (side * cells.start - reach).max(0)..(side * cells.end + reach).min(length);
        Self { samples, starts: [start(cells.start), start(cells.end)], slope }
    }

    fn at(&self, i: i32) -> i32 {
        let ramp = |start| clip(self.slope * i + start, 0, FULL);
        ramp(self.starts[0]) - ramp(self.starts[1])
    }

    /// The window at the eight samples from `first` on.
    fn at_eight(&self, first: i32) -> I16x8 {
        let rises = (I32x8::splat(first) + I32x8::load(&[0, 1, 2, 3, 4, 5, 6, 7]))
            * I32x8::splat(self.slope);
        let ramp = |start| (rises + I32x8::splat(start)).clip(0, FULL).narrow();
        ramp(self.starts[0]) - ramp(self.starts[1])
    }
}

/// All that predicts one colour of a frame.
pub struct Prediction<'a, S> {
    pub parents: [&'a Picture<S>; 2],
    pub field: &'a Field,
    pub rectangles: &'a [Rectangle],
    /// The mix of each blend.
    pub mixes: [Mix; 6],
    pub is_luma: bool,
    /// Whether the GOP's head has the flag `sharp`.
    pub is_sharp: bool,
}

impl<S: Sample> Prediction<'_, S> {
    pub fn add_to(&self, sums: &mut Sums) {
        let (size, overlap) = (sums.size, if self.is_sharp { 1 } else { 8 });
        let mut mover = Mover::new();
        let mut moved = [[[S::default(); 8]; MAX_ROWS]; 2];
        for Rectangle { rows, columns, motion } in self.rectangles {
            let down = Window::new(rows, self.field.rows, size.height, size.half_y, overlap);
            let across = Window::new(columns, self.field.columns, size.width, size.half_x, overlap);
            let Mix { weights, constant } = self.mixes[usize::from(motion.blend)];
            let offset = if self.is_luma { 4096 * i32::from(motion.offset) } else { 0 };
            let constant = I32x8::splat(constant.wrapping_add(offset));
            let passes = [0, 1].map(|side| {
                let [y, x] = motion.vector(side);
                [Pass::new(y, motion.filter, size.half_y), Pass::new(x, motion.filter, size.half_x)]
            });

            for x in across.samples.clone().step_by(8) {
                // A parent of no weight is not moved. The rows left in its place count for nothing.
                for side in (0..2).filter(|&side| weights[side] != 0) {
                    let out = &mut moved[side][..down.samples.len()];
                    mover.move_column(
                        self.parents[side],
                        passes[side],
                        (down.samples.start, x),
                        out,
                    );
                }
                let window_across = across.at_eight(x);
                for ((y, a), b) in down.samples.clone().zip(&moved[0]).zip(&moved[1]) {
                    let taken = |eight, weight: i16| {
                        (S::widen(eight) * I32x8::splat(weight.into())) >> (S::F - 4)
                    };
                    let window = (window_across * I16x8::splat(down.at(y) as i16)).widen();
                    let value = taken(a, weights[0]) + taken(b, weights[1]) + constant;
                    (window * value).add_to(sums.at_mut::<8>(y, x));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_add_up_to_16_and_are_0_outside_their_samples() {
        for (half, overlap) in [(0, 8), (1, 8), (0, 1), (1, 1)] {
            let length = (37 + half) >> half;
            let windows =
                [0..1, 1..4, 4..5].map(|cells| Window::new(&cells, 5, length, half, overlap));
            for i in 0..length {
                assert_eq!(windows.iter().map(|window| window.at(i)).sum::<i32>(), FULL);
                assert!(
                    windows.iter().all(|window| window.samples.contains(&i) == (window.at(i) > 0))
                );
            }
        }
    }
}
