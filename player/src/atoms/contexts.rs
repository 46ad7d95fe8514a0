//! The inputs and the tags that say what lies around a place (atoms.md#looking-around and
//! atoms.md#tags).

use super::maps::Maps;
use super::subset::{Subset, UNBOUNDED};
use crate::coding::{Inputs, ModelReader};
use crate::gop::{Layout, Subband};
use crate::motion::{Grid, MotionContext};
use crate::notation::bits;
use crate::simd::{I16x8, I32x8};

const SLOTS: usize = 6;

/// What has been read of one subband.
#[derive(Default)]
pub struct Known {
    /// The maps are made when they are first needed. Until then, every tally is 0.
    maps: Option<Maps>,
    pub atoms: u64,
    pub cosines: u64,
}

/// All that the contexts of atoms and cosines know of a unit.
pub struct Contexts<'a> {
    pub layout: &'a Layout,
    /// What is known of each subband, by its number.
    pub known: Vec<Known>,
    /// The motion contexts of each frame, unless they are still zeros.
    pub motion: Vec<Option<Grid<MotionContext>>>,
}

impl<'a> Contexts<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let known = layout.subbands.iter().map(|_| Known::default()).collect();
        Self { layout, known, motion: vec![None; layout.tree.frames.len()] }
    }

    /// The most memory that the maps of a `subband` take.
    pub fn memory_needed(subband: &Subband) -> u64 {
        Maps::memory_needed(subband.size)
    }

    pub fn maps_of(&mut self, number: usize) -> &mut Maps {
        let size = self.layout.subbands[number].size;
        self.known[number].maps.get_or_insert_with(|| Maps::new(size))
    }

    /// Enters the subband with this `number`, which sets tags 0 to 6.
    pub fn enter(&self, model: &mut ModelReader, number: usize, subset: &Subset) {
        let (subband, known) = (&self.layout.subbands[number], &self.known[number]);
        let stage = if subset.quality_layer > 0 {
            24
        } else if subset.highest == UNBOUNDED {
            16
        } else {
            8 * i32::from(subset.highest > subset.lowest)
        };
        let density =
            |count: u64| bits(((count / subband.size.samples()).min(65536) as i64).pow(2));
        let tags = [
            subband.kind,
            subband.colour as i32,
            bits(i64::from(subset.lowest).pow(2)).min(7) + stage,
            density(65536 * known.atoms),
            density(16384 * known.cosines),
            0,
            0,
        ];
        model.set_tags(0, tags);
    }

    /// Gives the inputs for the cell of map level `n` whose top left sample is (y, x), in the
    /// subband with this `number`. It also sets tags 5 and 6.
    pub fn look(
        &self,
        model: &mut ModelReader,
        number: usize,
        n: i32,
        (y, x): (i32, i32),
    ) -> [Inputs; 2 * SLOTS] {
        let Subband { size, frame, ref links, .. } = self.layout.subbands[number];
        let (y, x) = ((y + (2 << n)).min(size.height - 1), (x + (2 << n)).min(size.width - 1));
        let (luma_y, luma_x) = (y << size.half_y, x << size.half_x);
        let zeros = MotionContext::default();
        let motion =
            self.motion[frame].as_ref().map_or(&zeros, |all| all.at(luma_y >> 3, luma_x >> 3));
        model.set_tags(5, [motion.style.into(), motion.seam.into()]);

        // No slot has more than two links, so its sums fit 16 bits without a sign.
        let mut slots = [[I16x8::splat(0); 2]; SLOTS];
        if let Some(maps) = &self.known[number].maps {
            slots[0] = maps.tallies(n, y, x);
            slots[1] = maps.tallies(n + 2, y, x);
        }
        for link in links {
            let Some(maps) = &self.known[link.subband].maps else { continue };
            let other = self.layout.subbands[link.subband].size;
            let [dy, dx] = motion.shifts[link.shift].map(i32::from);
            let (y, x) = ((luma_y + dy) >> other.half_y, (luma_x + dx) >> other.half_x);
            let tallies = maps.tallies(n + size.half_x - other.half_x, y, x);
            let slot = &mut slots[link.slot];
            *slot = [slot[0] + tallies[0], slot[1] + tallies[1]];
        }
        std::array::from_fn(|i| inputs_of(slots[i / 2][i % 2]))
    }
}

fn inputs_of(tallies: I16x8) -> Inputs {
    let logarithms = (tallies.widen_unsigned() + I32x8::splat(8)).logarithm();
    (logarithms - I16x8::splat(16 * 5)).to_array()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inputs_of_the_example_and_of_two_full_tallies() {
        let tallies = I16x8::from_array(&[0, 4, 8, 24, i16::MAX.wrapping_mul(2), 0, 0, 0]);
        assert_eq!(inputs_of(tallies)[..5], [0, 8, 16, 32, 208]);
    }
}
