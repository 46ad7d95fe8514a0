//! The syntax of post-filters (container.md#post-filters).

use crate::coding::{ArithmeticDecoder, Parsed, Table};
use crate::notation::unfold;

/// How many pairs of neighbours a sample has.
pub const PAIRS: usize = 8;

const MAX_LIMIT_CODE: i32 = 22;
const MAX_SHIFT: i32 = 4;
const MAX_WEIGHT: i32 = 255;
const MAX_KNOTS: i32 = 32;
const MAX_GAP: i32 = 512;
const MAX_AMOUNT: i32 = 255;

pub struct PostFilter {
    /// The step of the guide at which an edge counts in full. It is never 0.
    pub limit: i16,
    /// The weights of the three terms of each pair.
    pub weights: [[i16; 3]; PAIRS],
    /// The place and the amount of each knot of the tone curve.
    pub knots: Vec<(i32, i32)>,
}

/// The seven tables that post-filters are read with.
#[derive(Default)]
pub struct PostFilterReader {
    colours: Table,
    limit: Table,
    shift: Table,
    weights: Table,
    knots: Table,
    gaps: Table,
    amounts: Table,
}

impl PostFilterReader {
    /// Replaces the `filters` of the colours that get new ones.
    pub fn read(
        &mut self,
        decoder: &mut ArithmeticDecoder,
        filters: &mut [Option<PostFilter>],
    ) -> Parsed<()> {
        let colours = self.colours.read(decoder, (1 << filters.len()) - 1)?;
        for (colour, filter) in filters.iter_mut().enumerate() {
            if colours >> colour & 1 == 1 {
                *filter = self.read_one(decoder)?;
            }
        }
        Ok(())
    }

    fn read_one(&mut self, decoder: &mut ArithmeticDecoder) -> Parsed<Option<PostFilter>> {
        let i = self.limit.read(decoder, MAX_LIMIT_CODE)?;
        if i == 0 {
            return Ok(None);
        }
        let limit = ((3 - (i & 1)) << ((i - 1) >> 1)) as i16;
        let shift = self.shift.read(decoder, MAX_SHIFT)?;
        let mut weights = [[0; 3]; PAIRS];
        for weight in weights.as_flattened_mut() {
            *weight =
                (unfold(self.weights.read(decoder, 2 * (MAX_WEIGHT >> shift))?) << shift) as i16;
        }
        let mut knots = vec![(0, 0); self.knots.read(decoder, MAX_KNOTS)? as usize];
        let mut earliest = 0;
        for (place, _) in &mut knots {
            *place = earliest + self.gaps.read(decoder, MAX_GAP)?;
            earliest = *place + 1;
        }
        for (_, amount) in &mut knots {
            *amount = unfold(self.amounts.read(decoder, 2 * MAX_AMOUNT)?);
        }
        Ok(Some(PostFilter { limit, weights, knots }))
    }
}
