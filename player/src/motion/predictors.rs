//! The motions that a block's own is sent as a change to (motion.md#predictors).

use super::field::{Field, Motion};

const MAX_PREDICTORS: usize = 6;

/// A square of cells that is read as one.
#[derive(Clone, Copy)]
pub struct Block {
    /// Its top left cell.
    pub y: i32,
    pub x: i32,
    /// Its block level, from 0 to 3.
    pub n: i32,
}

impl Block {
    pub fn side(self) -> i32 {
        1 << self.n
    }

    pub fn centre(self) -> (i32, i32) {
        (self.y + self.side() / 2, self.x + self.side() / 2)
    }

    /// The row below it and the column to its right, or the ends of the field if those come sooner.
    pub fn bottom_and_right(self, field: &Field) -> (i32, i32) {
        ((self.y + self.side()).min(field.rows), (self.x + self.side()).min(field.columns))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Predictor {
    pub motion: Motion,
    /// Which of five cells around the block have this motion.
    pub holders: i32,
}

pub struct Predictors {
    list: [Predictor; MAX_PREDICTORS],
    count: usize,
    /// The motion of the projected field at the block's centre.
    pub projected: Motion,
    /// Whether the first predictor comes from the kept field.
    pub first_is_kept: bool,
}

impl Predictors {
    /// Lists the predictors of a `block` of the `field` that is being read.
    pub fn new(block: Block, field: &Field, kept: Option<&Field>, projected: &Field) -> Self {
        let (Block { y, x, .. }, (bottom, right)) = (block, block.bottom_and_right(field));
        let (centre_y, centre_x) = block.centre();
        let projected = projected.at(centre_y, centre_x).motion;
        let read = |y, x| field.get(y, x).filter(|cell| cell.is_read).map(|cell| &cell.motion);

        let mut predictors =
            Self { list: Default::default(), count: 0, projected, first_is_kept: kept.is_some() };
        predictors.offer(kept.map(|kept| &kept.at(centre_y, centre_x).motion), 0);
        predictors.offer(read(bottom - 1, x - 1), 1);
        predictors.offer(read(y - 1, right - 1), 2);
        predictors.offer(read(y - 1, right), 4);
        predictors.offer(read(bottom, x - 1), 8);
        predictors.offer(Some(&projected), 0);
        predictors.offer(read(y - 1, x - 1), 16);
        predictors
    }

    /// Adds a motion to the list, unless the list has it or is full.
    fn offer(&mut self, motion: Option<&Motion>, holder: i32) {
        let Some(&motion) = motion else { return };
        if let Some(same) = self.list[..self.count].iter_mut().find(|own| own.motion == motion) {
            same.holders += holder;
        } else if self.count < MAX_PREDICTORS {
            self.list[self.count] = Predictor { motion, holders: holder };
            self.count += 1;
        }
    }

    /// The predictors, of which there is at least one.
    pub fn all(&self) -> &[Predictor] {
        &self.list[..self.count]
    }

    /// The motion of predictor `index`, or that of the last one if there are too few.
    pub fn motion(&self, index: usize) -> &Motion {
        &self.list[index.min(self.count - 1)].motion
    }
}
