//! Motions, and the grids of cells that hold them (the top of motion.md).

use crate::container::Size;
use crate::notation::{bits, clip, parts_to_cover};

/// The side of a cell, in luma samples.
pub const CELL_SIDE: i32 = 8;

// These are the blends that do not use both vectors.
pub const ONLY_PARENT_0: u8 = 1;
pub const ONLY_PARENT_1: u8 = 2;
pub const FLAT: u8 = 5;

const MAX_COMPONENT: i32 = 8191;

/// A displacement (y, x) while it is being worked out. A motion keeps it in 16 bits.
pub type Vector = [i32; 2];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Motion {
    /// Where the cell lies in each parent, as (y, x) in quarters of a luma sample.
    pub vectors: [[i16; 2]; 2],
    pub offset: i16,
    pub blend: u8,
    pub filter: u8,
}

impl Motion {
    /// The vector that leads to parent `side`.
    pub fn vector(&self, side: usize) -> Vector {
        self.vectors[side].map(i32::from)
    }

    /// Clamps a vector, and makes it the one that leads to parent `side`.
    pub fn set_vector(&mut self, side: usize, vector: Vector) {
        self.vectors[side] = vector.map(|v| clip(v, -MAX_COMPONENT, MAX_COMPONENT) as i16);
    }

    /// How far the vectors of two motions are apart (motion.md#shared-tags).
    pub fn gap(&self, other: &Motion) -> i32 {
        let pairs = self.vectors.as_flattened().iter().zip(other.vectors.as_flattened());
        bits(pairs.map(|(&a, &b)| i32::from((a - b).abs())).sum::<i32>())
    }

    /// The filter and the size of the offset, as one tag (motion.md#syntax).
    pub fn filter_tag(&self) -> i32 {
        i32::from(self.filter) + 4 * bits(self.offset.abs()).min(7)
    }
}

/// Takes a vector that spans `from` frames to one that spans `to` frames.
pub fn rescale(vector: Vector, from: i32, to: i32) -> Vector {
    vector.map(|v| {
        let size = (2 * (v * to).abs() + from.abs()) / (2 * from.abs());
        (v * to).signum() * from.signum() * size.min(MAX_COMPONENT)
    })
}

/// Where a block took its motion from.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Source {
    #[default]
    Own,
    Projected,
    Kept,
}

#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub motion: Motion,
    pub block_level: u8,
    pub source: Source,
    /// How far its block changed its predictor, from 0 to 4 (motion.md#shared-tags).
    pub change: u8,
    /// Whether the syntax has reached the cell.
    pub is_read: bool,
}

/// Something for each cell of a frame.
#[derive(Clone)]
pub struct Grid<T> {
    pub rows: i32,
    pub columns: i32,
    pub cells: Vec<T>,
}

pub type Field = Grid<Cell>;

impl<T> Grid<T> {
    /// The grid over a frame whose luma has this `size`, with `cell(y, x)` in each cell.
    pub fn from_fn(size: Size, mut cell: impl FnMut(i32, i32) -> T) -> Self {
        let [rows, columns] = [size.height, size.width].map(|side| parts_to_cover(side, CELL_SIDE));
        let mut cells = Vec::with_capacity((rows * columns) as usize);
        for y in 0..rows {
            cells.extend((0..columns).map(|x| cell(y, x)));
        }
        Self { rows, columns, cells }
    }

    /// The cell (y, x), or the nearest one if that lies outside the grid.
    pub fn at(&self, y: i32, x: i32) -> &T {
        let (y, x) = (clip(y, 0, self.rows - 1), clip(x, 0, self.columns - 1));
        &self.cells[(y * self.columns + x) as usize]
    }

    /// The cell (y, x), unless it lies outside the grid.
    pub fn get(&self, y: i32, x: i32) -> Option<&T> {
        let is_inside = (0..self.rows).contains(&y) && (0..self.columns).contains(&x);
        is_inside.then(|| &self.cells[(y * self.columns + x) as usize])
    }

    pub fn set(&mut self, y: i32, x: i32, cell: T) {
        self.cells[(y * self.columns + x) as usize] = cell;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rescaling_rounds_half_away_from_zero_and_clamps() {
        assert_eq!(rescale([5, -5], 2, -1), [-3, 3]);
        assert_eq!(rescale([8000, 1], -1, 255), [-8191, -255]);
    }
}
