//! The levels of a subband's cosines (cosines.md#sets and cosines.md#from-levels-to-multiples).

use crate::container::Size;
use crate::memory::{Budget, OverBudget, bytes_of};
use crate::notation::parts_to_cover;

pub const BLOCK_SIDE: i32 = 8;

/// Contexts take no magnitude to be more than this.
const MAX_MAGNITUDE: i32 = 4096;

/// The frequency (v, u) at each place in the scan of a block.
pub const SCAN: [(u8, u8); 64] = {
    let (mut scan, mut place) = ([(7, 7); 64], 1);
    while place < 64 {
        let (v, u) = scan[place - 1];
        let next_sum = v + u - 1;
        scan[place] = if v > 0 && u < 7 {
            (v - 1, u + 1)
        } else if next_sum > 7 {
            (7, next_sum - 7)
        } else {
            (next_sum, 0)
        };
        place += 1;
    }
    scan
};

/// Moves the state of the trellis on by one level.
pub fn next_state(state: usize, level: i32) -> usize {
    const NEXT: [[u8; 8]; 2] = [[0, 5, 1, 4, 2, 7, 3, 6], [2, 7, 3, 6, 0, 5, 1, 4]];
    NEXT[(level & 1) as usize][state % 8].into()
}

/// The magnitude of a level, as contexts see it.
pub fn magnitude(level: i32) -> i16 {
    level.abs().min(MAX_MAGNITUDE) as i16
}

/// How many rows and columns of blocks a subband has.
pub fn blocks_of(size: Size) -> (i32, i32) {
    (parts_to_cover(size.height, BLOCK_SIDE), parts_to_cover(size.width, BLOCK_SIDE))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Lapped,
    Sharp,
}

/// The levels of one block, in the order of the scan.
pub struct Block {
    pub levels: [i32; 64],
    /// Bit i is set if level i is not 0.
    pub nonzero: u64,
}

impl Block {
    const EMPTY: Self = Self { levels: [0; 64], nonzero: 0 };

    /// The frequency (v, u) and the magnitude of each level that is not 0.
    pub fn magnitudes(&self) -> impl Iterator<Item = (usize, usize, i16)> {
        let mut rest = self.nonzero;
        std::iter::from_fn(move || {
            let place = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            let (v, u) = SCAN[place];
            Some((v.into(), u.into(), magnitude(self.levels[place])))
        })
    }
}

/// What a set knows of each block, even of one that has no levels.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Where its levels are in `Set::blocks`.
    slot: u32,
    total: i32,
    is_complete: bool,
}

/// One level for each cosine of a subband.
pub struct Set {
    /// The step code that the subband had when the set was opened.
    pub step: u8,
    pub basis: Basis,
    /// The entries of the blocks, row by row, within a border of blocks that stay empty.
    entries: Vec<Entry>,
    stride: i32,
    /// Most blocks have no levels. All of those share slot 0.
    blocks: Vec<Block>,
}

impl Set {
    /// Contexts look this many blocks beyond the edges of a subband.
    const BORDER: i32 = 2;

    pub fn new(
        size: Size,
        step: u8,
        basis: Basis,
        budget: &mut Budget,
    ) -> Result<Self, OverBudget> {
        let (rows, columns) = blocks_of(size);
        let stride = columns + 2 * Self::BORDER;
        let count = (stride * (rows + 2 * Self::BORDER)) as usize;
        budget.charge(bytes_of::<Entry>(count as u64) + bytes_of::<Block>(1))?;
        let entries = vec![Entry::default(); count];
        Ok(Self { step, basis, entries, stride, blocks: vec![Block::EMPTY] })
    }

    fn index(&self, r: i32, c: i32) -> usize {
        ((r + Self::BORDER) * self.stride + c + Self::BORDER) as usize
    }

    pub fn block(&self, r: i32, c: i32) -> &Block {
        &self.blocks[self.entries[self.index(r, c)].slot as usize]
    }

    /// The sum of the magnitudes in block (r, c).
    pub fn total(&self, r: i32, c: i32) -> i32 {
        self.entries[self.index(r, c)].total
    }

    pub fn is_complete(&self, r: i32, c: i32) -> bool {
        self.entries[self.index(r, c)].is_complete
    }

    pub fn complete(&mut self, r: i32, c: i32) {
        let index = self.index(r, c);
        self.entries[index].is_complete = true;
    }

    /// Gives block (r, c) a level at one `place` in its scan, where it had 0.
    pub fn insert(
        &mut self,
        (r, c): (i32, i32),
        place: usize,
        level: i32,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let index = self.index(r, c);
        let entry = &mut self.entries[index];
        if entry.slot == 0 {
            budget.push(&mut self.blocks, Block::EMPTY)?;
            entry.slot = self.blocks.len() as u32 - 1;
        }
        entry.total += i32::from(magnitude(level));
        let block = &mut self.blocks[entry.slot as usize];
        block.levels[place] = level;
        block.nonzero |= 1 << place;
        Ok(())
    }
}

/// The sets that a subband has collected.
#[derive(Default)]
pub struct Sets {
    pub closed: Vec<Set>,
    pub open: Option<Set>,
}

impl Sets {
    pub fn close(&mut self) {
        self.closed.extend(self.open.take());
    }

    pub fn iter(&self) -> impl Iterator<Item = &Set> {
        self.closed.iter().chain(&self.open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scan_goes_by_falling_sum_and_then_by_falling_v() {
        let mut sorted: Vec<(u8, u8)> = (0..64).map(|i| (i / 8, i % 8)).collect();
        sorted.sort_by_key(|&(v, u)| std::cmp::Reverse((v + u, v)));
        assert_eq!(sorted, SCAN);
    }
}
