//! The tallies of the atoms that a subband has so far (atoms.md#contexts).

use super::dictionary::{ANGLES, Shape};
use crate::container::Size;
use crate::memory::bytes_of;
use crate::notation::{bits, clip, parts_to_cover};
use crate::simd::I16x8;

const MAP_LEVELS: usize = 4;

// These are the tallies beyond the eight of direction.
const WIDTH: usize = 8;
const LENGTH: usize = 12;
const TEXTURE: usize = 13;
const AMPLITUDE: usize = 14;
const COUNT: usize = 15;

/// What an atom adds to the count of the cell that holds it.
const ONE_ATOM: i16 = 32;

// These say how many times the cells around an atom, or a block of cosines, get its mark.
const NEAR_ATOM: [[i16; 3]; 3] = [[3, 5, 3], [5, 8, 5], [3, 5, 3]];
const NEAR_ATOM_AT_LEVEL_0: [[i16; 5]; 5] =
    [[0, 1, 1, 1, 0], [1, 3, 5, 3, 1], [1, 5, 8, 5, 1], [1, 3, 5, 3, 1], [0, 1, 1, 1, 0]];
const NEAR_BLOCK: [[i16; 3]; 3] = [[1, 3, 1], [3, 8, 3], [1, 3, 1]];
const NEAR_BLOCK_AT_LEVEL_0: [[i16; 4]; 4] =
    [[1, 3, 3, 1], [3, 8, 8, 3], [3, 8, 8, 3], [1, 3, 3, 1]];
const ON_TRAIL: i16 = 4;

// These give the direction of each angle's line, in sixteenths.
const C: [i32; ANGLES] = [
    16, 16, 16, 15, 15, 14, 13, 12, 11, 10, 9, 8, 6, 5, 3, 2, 0, -2, -3, -5, -6, -8, -9, -10, -11,
    -12, -13, -14, -15, -15, -16, -16,
];
const S: [i32; ANGLES] = [
    0, -2, -3, -5, -6, -8, -9, -10, -11, -12, -13, -14, -15, -15, -16, -16, -16, -16, -16, -15,
    -15, -14, -13, -12, -11, -10, -9, -8, -6, -5, -3, -2,
];

/// What an atom adds to a cell's 16 tallies.
pub type Mark = [i16; 16];
pub type Tallies = [I16x8; 2];

fn tallies_of(mark: &Mark) -> Tallies {
    [I16x8::load(mark), I16x8::load(&mark[8..])]
}

fn mark_of_atom(shape: Shape, level: i32) -> Mark {
    let strength = if shape.angle_bits() == 0 { 0 } else { 1 + i16::from(shape.elongation >= 2) };
    let (direction, beyond) = (usize::from(shape.angle / 4), i16::from(shape.angle % 4));
    let width = match shape.scale + u8::from(shape.role == 0) {
        0 | 1 => 0,
        2 => 1,
        3 | 4 => 2,
        _ => 3,
    };
    let mut mark = [0; 16];
    mark[direction] = strength * (4 - beyond);
    mark[(direction + 1) % 8] = strength * beyond;
    mark[WIDTH + width] = 4;
    mark[LENGTH] = shape.elongation.into();
    mark[TEXTURE] = 4 * i16::from(shape.is_gabor());
    mark[AMPLITUDE] = 2 * bits(level.abs()) as i16;
    mark
}

/// Adds the mark of a cosine to a `sum` of marks (atoms.md#remembering-cosines).
pub fn add_mark_of_cosine(sum: &mut Mark, (v, u): (usize, usize), level: i32) {
    let size = bits(level.abs()) as i16;
    if u > 2 * v {
        sum[0] += 2 * size;
    } else if v > 2 * u {
        sum[4] += 2 * size;
    } else {
        sum[2] += size;
        sum[6] += size;
    }
    sum[TEXTURE] += 2 * size * i16::from(v + u >= 6);
    sum[AMPLITUDE] += 2 * size;
}

struct Map {
    rows: i32,
    columns: i32,
    cells: Vec<Tallies>,
}

impl Map {
    fn rows_and_columns(size: Size, map_level: usize) -> [i32; 2] {
        [size.height, size.width].map(|side| parts_to_cover(side, 4 << map_level))
    }

    fn new(size: Size, map_level: usize) -> Self {
        let [rows, columns] = Self::rows_and_columns(size, map_level);
        Self { rows, columns, cells: vec![[I16x8::splat(0); 2]; (rows * columns) as usize] }
    }

    /// Adds a mark to a cell, `times` over, unless the cell lies outside the map.
    fn add(&mut self, row: i32, column: i32, mark: Tallies, times: i16) {
        if (0..self.rows).contains(&row) && (0..self.columns).contains(&column) {
            let cell = &mut self.cells[(row * self.columns + column) as usize];
            *cell = [0, 1].map(|half| cell[half].saturating_add(mark[half] * I16x8::splat(times)));
        }
    }

    /// Adds a mark to a square of cells, to each as many times as `times` says.
    fn spread<const N: usize>(
        &mut self,
        top: i32,
        left: i32,
        mark: Tallies,
        times: &[[i16; N]; N],
    ) {
        for (i, row) in times.iter().enumerate() {
            for (j, &times) in row.iter().enumerate() {
                self.add(top + i as i32, left + j as i32, mark, times);
            }
        }
    }
}

/// The four maps of a subband.
pub struct Maps {
    size: Size,
    maps: [Map; MAP_LEVELS],
}

impl Maps {
    pub fn new(size: Size) -> Self {
        Self { size, maps: std::array::from_fn(|map_level| Map::new(size, map_level)) }
    }

    pub fn memory_needed(size: Size) -> u64 {
        let cells = |map_level| Map::rows_and_columns(size, map_level).iter().product::<i32>();
        bytes_of::<Tallies>((0..MAP_LEVELS).map(cells).sum::<i32>() as u64)
    }

    /// The tallies of the cell that holds the sample (y, x), or the nearest sample of the subband.
    #[inline]
    pub fn tallies(&self, map_level: i32, y: i32, x: i32) -> Tallies {
        let n = (map_level as usize).min(MAP_LEVELS - 1);
        let (y, x) = (clip(y, 0, self.size.height - 1), clip(x, 0, self.size.width - 1));
        let map = &self.maps[n];
        map.cells[((y >> (2 + n)) * map.columns + (x >> (2 + n))) as usize]
    }

    /// Adds a shaped atom to the tallies (atoms.md#remembering-an-atom).
    pub fn remember_atom(&mut self, y: i32, x: i32, shape: Shape, level: i32) {
        let mark = tallies_of(&mark_of_atom(shape, level));
        let count = tallies_of(&std::array::from_fn(|tally| i16::from(tally == COUNT)));
        for (n, map) in self.maps.iter_mut().enumerate() {
            let (row, column) = (y >> (2 + n), x >> (2 + n));
            map.add(row, column, count, ONE_ATOM);
            if n == 0 {
                map.spread(row - 2, column - 2, mark, &NEAR_ATOM_AT_LEVEL_0);
            } else {
                map.spread(row - 1, column - 1, mark, &NEAR_ATOM);
            }
        }
        let trail = if shape.elongation >= 2 { (shape.length() / 8192 + 1).min(8) } else { 0 };
        let angle = usize::from(shape.angle);
        for k in -trail..=trail {
            let (y, x) = (y + ((k * C[angle] + 2) >> 2), x + ((k * S[angle] + 2) >> 2));
            self.maps[0].add(y >> 2, x >> 2, mark, ON_TRAIL);
        }
    }

    /// Adds the sum of the marks of block (r, c) to the tallies (atoms.md#remembering-cosines).
    pub fn remember_cosines(&mut self, r: i32, c: i32, sum: &Mark) {
        let mark = tallies_of(sum);
        self.maps[0].spread(2 * r - 1, 2 * c - 1, mark, &NEAR_BLOCK_AT_LEVEL_0);
        for (halvings, map) in self.maps[1..].iter_mut().enumerate() {
            map.spread((r >> halvings) - 1, (c >> halvings) - 1, mark, &NEAR_BLOCK);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_of_the_example() {
        let edge = Shape { role: 1, scale: 3, elongation: 2, angle: 6 };
        assert_eq!(mark_of_atom(edge, -5), [0, 4, 4, 0, 0, 0, 0, 0, 0, 0, 4, 0, 2, 0, 6, 0]);
    }
}
