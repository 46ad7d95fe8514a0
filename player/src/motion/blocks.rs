//! The syntax of a field, down to its blocks (motion.md#syntax and motion.md#shared-tags).

use super::field::{Cell, Field, Source};
use super::one_motion::MotionReader;
use super::predictors::{Block, Predictors};
use crate::coding::{ModelReader, Parsed, Sums};
use crate::notation::bits;

const TILE_LEVEL: i32 = 3;

/// The `leaf` of a cell that does not exist.
const NO_LEAF: i32 = 12;

/// The value of a tag that does not apply.
pub const NO_TAG: i32 = 31;

// These are the networks that this file uses.
const BLOCK_NETWORK: usize = 1;
pub const OFFSET_NETWORK: usize = 4;

// Each of these is the first output node of one kind of decision.
const SPLITS: i32 = 0;
const IS_COPIED: i32 = 4;
const IS_KEPT: i32 = 8;
const OFFSET_SCALE: i32 = 121;

/// Reads a field for a frame with these `distances`.
///
/// It returns the field even if the segment stops within it. The cells that were not reached then
/// have the motion of the `kept` field, or of the `projected` one if none is kept.
pub fn read_field(
    model: &mut ModelReader,
    distances: [i32; 2],
    kept: Option<&Field>,
    projected: &Field,
    collocated: Option<&Field>,
) -> (Field, Parsed<()>) {
    let mut field = kept.unwrap_or(projected).clone();
    field.cells.iter_mut().for_each(|cell| cell.is_read = false);
    let mut reader = FieldReader { field, distances, kept, projected, collocated, offset_scale: 0 };
    let outcome = reader.read_tiles(model);
    (reader.field, outcome)
}

struct FieldReader<'a> {
    field: Field,
    distances: [i32; 2],
    kept: Option<&'a Field>,
    projected: &'a Field,
    /// The field of the collocated frame.
    collocated: Option<&'a Field>,
    offset_scale: i32,
}

impl FieldReader<'_> {
    fn read_tiles(&mut self, model: &mut ModelReader) -> Parsed<()> {
        model.set_tags(0, [NO_TAG; 14]);
        model.set_tags(1, [bits(self.distances[0].abs()).min(5)]);
        model.observe(OFFSET_NETWORK, [NO_TAG; 4], &Sums::zero());
        self.offset_scale = model.unary(OFFSET_SCALE, 5)?;
        for y in (0..self.field.rows).step_by(1 << TILE_LEVEL) {
            for x in (0..self.field.columns).step_by(1 << TILE_LEVEL) {
                self.read_block(model, Block { y, x, n: TILE_LEVEL })?;
            }
        }
        Ok(())
    }

    fn read_block(&mut self, model: &mut ModelReader, block: Block) -> Parsed<()> {
        let (Block { y, x, n }, side, field) = (block, block.side(), &self.field);
        if y >= field.rows || x >= field.columns {
            return Ok(());
        }
        let predictors = Predictors::new(block, field, self.kept, self.projected);
        model.set_tags(0, self.shared_tags(block, &predictors));
        let (bottom, right) = block.bottom_and_right(field);
        let levels =
            4 * (leaf(field.get(bottom - 1, x - 1)) & 3) + (leaf(field.get(y - 1, right - 1)) & 3);
        let outside = i32::from(y + side > field.rows) + i32::from(x + side > field.columns);
        let first = predictors.motion(0);
        let tags = [levels, outside, first.blend.into(), first.filter_tag()];
        model.observe(BLOCK_NETWORK, tags, &Sums::zero());

        if n > 0 && model.bit(SPLITS + n)? {
            for quadrant in 0..4 {
                let (y, x) = (y + quadrant / 2 * side / 2, x + quadrant % 2 * side / 2);
                self.read_block(model, Block { y, x, n: n - 1 })?;
            }
        } else if !model.bit(IS_COPIED + n)? {
            let spacing = 1 << (self.offset_scale - n).max(0);
            let (motion, change) = MotionReader::read(model, &predictors, self.distances, spacing)?;
            self.fill(block, Source::Own, |_, _| Cell { motion, change, ..Cell::default() });
        } else {
            let (source, from) = match self.kept {
                Some(kept) if model.bit(IS_KEPT)? => (Source::Kept, kept),
                _ => (Source::Projected, self.projected),
            };
            self.fill(block, source, |y, x| Cell { change: 0, ..*from.at(y, x) });
        }
        Ok(())
    }

    /// Gives each cell of a block the motion and the change of `cell(y, x)`.
    fn fill(&mut self, block: Block, source: Source, cell: impl Fn(i32, i32) -> Cell) {
        let (bottom, right) = block.bottom_and_right(&self.field);
        let block_level = block.n as u8;
        for y in block.y..bottom {
            for x in block.x..right {
                self.field.set(y, x, Cell { block_level, source, is_read: true, ..cell(y, x) });
            }
        }
    }

    /// Tags 0 to 13.
    fn shared_tags(&self, block: Block, predictors: &Predictors) -> [i32; 14] {
        let (Block { y, x, n }, side, [d0, d1]) = (block, block.side(), self.distances);
        let (left, above) = (self.field.get(y, x - 1), self.field.get(y - 1, x));
        let mut likeness = 0;
        if let (Some(left), Some(above), Some(corner)) = (left, above, self.field.get(y - 1, x - 1))
        {
            let same = |a: &Cell, b: &Cell| i32::from(a.motion == b.motion);
            likeness = 4 * same(left, above) + 2 * same(left, corner) + same(above, corner);
        }
        let change = |cell: Option<&Cell>| cell.map_or(0, |cell| i32::from(cell.change));
        let projected = |y, x| &self.projected.at(y, x).motion;
        let (first, (centre_y, centre_x)) = (predictors.motion(0), block.centre());
        [
            n + 4 * i32::from(self.kept.is_some()),
            bits(d0.abs()).min(5) + 8 * i32::from(d0 * d1 > 0),
            leaf(left),
            leaf(above),
            leaf(self.kept.map(|kept| kept.at(y, x))),
            predictors.all().len() as i32,
            first.gap(predictors.motion(1)),
            first.gap(&predictors.projected),
            projected(y, x).gap(projected(y + side - 1, x + side - 1)),
            16 * (y >> n & 1) + 8 * (x >> n & 1) + likeness,
            leaf(self.collocated.map(|field| field.at(centre_y, centre_x))),
            5 * change(left) + change(above),
            predictors.all()[0].holders,
            0,
        ]
    }
}

/// The source and the block level of a cell, as one tag.
fn leaf(cell: Option<&Cell>) -> i32 {
    cell.map_or(NO_LEAF, |cell| 4 * cell.source as i32 + i32::from(cell.block_level))
}
