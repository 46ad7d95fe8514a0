//! Moving a part of a plane by a vector (synthesis.md#prediction, under "Moving").

use super::picture::{MARGIN, Picture, Sample};
use crate::notation::clip;

/// The most rows that are moved at once.
pub const MAX_ROWS: usize = 72;

/// The taps of phases 0 to 4: for filter 0, for filters 1 and 2 along an axis that has all of
/// luma's samples, and for those two along one that has half of them.
#[rustfmt::skip]
const TAPS: [[[i16; 8]; 5]; 5] = [
    [
        [  0,  0,   0, 256,   0,   0,  0,   0],
        [ -5, 12, -26, 250,  36, -16,  9,  -4],
        [-10, 21, -43, 231,  78, -31, 18,  -8],
        [-12, 27, -52, 202, 122, -44, 24, -11],
        [-13, 28, -51, 164, 164, -51, 28, -13],
    ],
    [
        [0, 1, 42, 170,  42, 1, 0, 0],
        [0, 0, 29, 167,  59, 1, 0, 0],
        [0, 0, 20, 156,  78, 2, 0, 0],
        [0, 0, 12, 140,  99, 5, 0, 0],
        [0, 0,  8, 120, 120, 8, 0, 0],
    ],
    [
        [5, 24, 59, 80, 59, 24,  5, 0],
        [4, 21, 54, 78, 63, 28,  7, 1],
        [3, 18, 50, 77, 67, 32,  8, 1],
        [3, 15, 45, 75, 70, 36, 10, 2],
        [2, 12, 41, 73, 73, 41, 12, 2],
    ],
    [
        [0, 0, 27, 202,  27, 0, 0, 0],
        [0, 0, 16, 196,  44, 0, 0, 0],
        [0, 0,  9, 180,  66, 1, 0, 0],
        [0, 0,  5, 156,  94, 1, 0, 0],
        [0, 0,  2, 126, 126, 2, 0, 0],
    ],
    [
        [0, 1, 48, 158,  48,  1, 0, 0],
        [0, 1, 35, 154,  64,  2, 0, 0],
        [0, 0, 25, 146,  81,  4, 0, 0],
        [0, 0, 17, 133,  99,  7, 0, 0],
        [0, 0, 11, 117, 117, 11, 0, 0],
    ],
];

/// One pass of a filter, along one axis.
#[derive(Clone, Copy)]
pub struct Pass {
    /// How far from a sample its first tap lies.
    start: i32,
    /// How many taps are used. This is 1 for a mere copy, and otherwise 4 or 8.
    length: usize,
    taps: [i16; 8],
}

impl Pass {
    /// The pass for one `component` of a vector. `half` is 1 if the axis has half of luma's
    /// samples.
    pub fn new(component: i32, filter: u8, half: i32) -> Self {
        let eighths = component * (2 - half);
        let (whole, phase) = (eighths >> 3, (eighths & 7) as usize);
        let table = &TAPS[if filter == 0 { 0 } else { usize::from(filter) + 2 * half as usize }];
        let mut taps = table[phase.min(8 - phase)];
        if phase > 4 {
            taps.reverse();
        }
        match taps {
            [0, 0, 0, 256, 0, 0, 0, 0] => Self { start: whole, length: 1, taps },
            [0, 0, a, b, c, d, 0, 0] => {
                Self { start: whole - 1, length: 4, taps: [a, b, c, d, 0, 0, 0, 0] }
            }
            _ => Self { start: whole - 3, length: 8, taps },
        }
    }

    /// Filters eight samples at once with N taps, where `source(j)` gives those under tap j.
    #[inline]
    fn apply<'a, S: Sample, const N: usize>(&self, source: impl Fn(usize) -> &'a [S; 8]) -> [S; 8] {
        if N == 1 {
            return *source(0);
        }
        let (pairs, _) = self.taps.as_chunks();
        let weighed = |i: usize| S::weigh(source(2 * i), source(2 * i + 1), &pairs[i]);
        S::rounded((1..N / 2).fold(weighed(0), |sum, i| sum + weighed(i)), 8)
    }

    fn across<S: Sample, const N: usize>(
        self,
        plane: &Picture<S>,
        y: i32,
        x: i32,
        out: &mut [[S; 8]],
    ) {
        // Samples that lie wholly beyond an edge are all alike, so the margin can stand for them.
        let x = clip(x + self.start, -MARGIN, plane.size.width);
        for (y, out) in (y..).zip(out) {
            let row = plane.at::<{ MARGIN as usize }>(y, x);
            *out =
                self.apply::<S, N>(|j| row[j..].first_chunk().expect("there are 8 taps at most"));
        }
    }

    fn down<S: Sample, const N: usize>(self, rows: &[[S; 8]], out: &mut [[S; 8]]) {
        for (rows, out) in rows.array_windows::<N>().zip(out) {
            *out = self.apply::<S, N>(|j| &rows[j]);
        }
    }
}

/// Moves columns of eight samples. It holds the rows that lie between the two passes.
pub struct Mover<S> {
    between: [[S; 8]; MAX_ROWS + 7],
}

impl<S: Sample> Mover<S> {
    pub fn new() -> Self {
        Self { between: [[S::default(); 8]; _] }
    }

    /// Fills `out` with the rows of the moved `plane` from the sample (y, x) down.
    pub fn move_column(
        &mut self,
        plane: &Picture<S>,
        [down, across]: [Pass; 2],
        (y, x): (i32, i32),
        out: &mut [[S; 8]],
    ) {
        let between = &mut self.between[..out.len() + down.length - 1];
        match across.length {
            1 => across.across::<S, 1>(plane, y + down.start, x, between),
            4 => across.across::<S, 4>(plane, y + down.start, x, between),
            _ => across.across::<S, 8>(plane, y + down.start, x, between),
        }
        match down.length {
            1 => down.down::<S, 1>(between, out),
            4 => down.down::<S, 4>(between, out),
            _ => down.down::<S, 8>(between, out),
        }
    }
}
