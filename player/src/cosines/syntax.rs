//! The syntax of the cosines of a subset (cosines.md#syntax).

use super::contexts::{Magnitudes, inputs_of_block};
use super::sets::{BLOCK_SIDE, SCAN, Set, Sets, blocks_of, next_state};
use crate::atoms::{Allowance, Contexts, Mark, Strip, Subset, add_mark_of_cosine};
use crate::coding::{Inputs, ModelReader, Parsed, Sums, valid_if};
use crate::memory::Budget;
use crate::notation::bits;

// These are the networks.
const BLOCK_NETWORK: usize = 0;
const FREQUENCY_NETWORK: usize = 1;
const EXTENT_NETWORK: usize = 2;

// Each of these is the first output node of one kind of decision.
const IS_OCCUPIED: i32 = 0;
const IS_NONZERO: i32 = 5;
const MAGNITUDE: i32 = 10;
const DOWN: i32 = 70;
const ACROSS: i32 = 78;

/// The first of the inputs that describe the atoms nearby.
const FIRST_NEARBY: usize = 32;

/// For each extent, a mask of the places in the scan that lie within it.
static WITHIN_EXTENT: [[u64; 8]; 8] = {
    let (mut masks, mut i) = ([[0; 8]; 8], 0);
    while i < 64 * 64 {
        let (down, across, place) = (i / 512, i / 64 % 8, i % 64);
        let (v, u) = SCAN[place];
        masks[down][across] |= ((v as usize <= down && u as usize <= across) as u64) << place;
        i += 1;
    }
    masks
};

/// Reads the cosines of a subset into the open sets of their subbands.
pub struct CosineReader<'a, 'bytes, 'layout> {
    pub model: ModelReader<'a, 'bytes>,
    pub contexts: &'a mut Contexts<'layout>,
    pub subset: &'a Subset,
    pub allowance: &'a mut Allowance,
    pub budget: &'a mut Budget,
}

/// The subband whose strip is being read.
struct Current<'a> {
    number: usize,
    open: &'a mut Set,
    guide: Option<&'a Set>,
    /// A running mean of how often its blocks were occupied.
    recent: &'a mut i32,
}

impl CosineReader<'_, '_, '_> {
    /// Reads the strips of the subbands that are `visited`, each of which has an open set.
    pub fn read_subset(&mut self, sets: &mut [Sets], visited: &[usize]) -> Parsed<()> {
        let subbands = &self.contexts.layout.subbands;
        let mut recent = vec![None; subbands.len()];
        visited.iter().for_each(|&number| recent[number] = Some(16384));
        for strip in &self.subset.strips {
            let (number, subband) = (strip.subband, &subbands[strip.subband]);
            let (earlier, own) = sets.split_at_mut(number);
            let (Some(recent), Some(open)) = (&mut recent[number], &mut own[0].open) else {
                continue;
            };
            let sides = |number: usize| (subbands[number].size.height, subbands[number].size.width);
            let guide = match subband.earlier_colour {
                Some(other) => {
                    earlier[other].open.as_ref().filter(|_| sides(other) == sides(number))
                }
                None => own[0].closed.last(),
            };
            self.read_strip(&mut Current { number, open, guide, recent }, strip)?;
        }
        Ok(())
    }

    fn read_strip(&mut self, own: &mut Current, strip: &Strip) -> Parsed<()> {
        self.contexts.enter(&mut self.model, own.number, self.subset);
        let (_, columns) = blocks_of(self.contexts.layout.subbands[own.number].size);
        for r in strip.rows.clone().step_by(BLOCK_SIDE as usize).map(|y| y / BLOCK_SIDE) {
            for c in 0..columns {
                self.read_block(own, (r, c))?;
                if self.subset.lowest == 1 {
                    own.open.complete(r, c);
                }
            }
        }
        Ok(())
    }

    fn read_block(&mut self, own: &mut Current, (r, c): (i32, i32)) -> Parsed<()> {
        let (model, lowest) = (&mut self.model, self.subset.lowest);
        let nearby = self.contexts.look(model, own.number, 1, (BLOCK_SIDE * r, BLOCK_SIDE * c));
        let weigh = |model: &ModelReader, network, inputs: &[Inputs; 4]| {
            let network = model.network(network);
            network.weigh(network.weigh(Sums::zero(), FIRST_NEARBY, &nearby), 0, inputs)
        };
        let (at_top, at_left) = (i32::from(r == 0), i32::from(c == 0));

        let weighed =
            weigh(model, BLOCK_NETWORK, &inputs_of_block(own.open, own.guide, (r, c), lowest));
        let lately = bits((*own.recent >> 4).pow(2));
        model.observe(BLOCK_NETWORK, [at_top, at_left, 0, 0, lately, 0, 0, 0], &weighed);
        let occupied = model.bit(IS_OCCUPIED + lowest.min(4))?;
        *own.recent += (65536 * i32::from(occupied) - *own.recent) >> 6;
        if !occupied {
            return Ok(());
        }

        let mut magnitudes = Magnitudes::new(own.open, own.guide, (r, c), lowest);
        let weighed = weigh(model, EXTENT_NETWORK, &magnitudes.inputs_of_extent());
        model.observe(EXTENT_NETWORK, [at_top, at_left, 0, 0, 0, 0, 0, 0], &weighed);
        let down = model.tree(DOWN, 3)?;
        model.observe(EXTENT_NETWORK, [at_top, at_left, 0, 0, 0, 1 + down, 0, 0], &weighed);
        let across = model.tree(ACROSS, 3)?;

        let nearby = model.network(FREQUENCY_NETWORK).weigh(Sums::zero(), FIRST_NEARBY, &nearby);
        self.read_levels(own, (r, c), (down, across), &mut magnitudes, &nearby)
    }

    /// Reads the new levels of an occupied block, within its extent.
    fn read_levels(
        &mut self,
        own: &mut Current,
        block: (i32, i32),
        (down, across): (i32, i32),
        magnitudes: &mut Magnitudes,
        nearby: &Sums,
    ) -> Parsed<()> {
        let (model, &Subset { lowest, highest, .. }) = (&mut self.model, self.subset);
        let known = own.open.block(block.0, block.1).nonzero;
        let unknown = WITHIN_EXTENT[down as usize][across as usize] & !known;
        let (mut state, mut found, mut last_row, mut last_column) = (0, 0, 1, 1);
        let mut mark = Mark::default();

        // Levels of 0 leave the state at 0, so the scan may begin at the first that can be other.
        let first = (known | unknown).trailing_zeros() as usize;
        for (place, &(v, u)) in SCAN.iter().enumerate().skip(first) {
            let mut level = 0;
            if known >> place & 1 == 1 {
                level = own.open.block(block.0, block.1).levels[place];
            } else if unknown >> place & 1 == 1 {
                let frequency = (usize::from(v), usize::from(u));
                let (v, u) = (i32::from(v), i32::from(u));
                let group = if lowest == 1 { state as i32 & 1 } else { lowest.min(4) };
                let edges =
                    3 * last_row * i32::from(v == down) + last_column * i32::from(u == across);
                let inputs = magnitudes.inputs_of_frequency(frequency);
                let weighed = model.network(FREQUENCY_NETWORK).weigh(*nearby, 0, &inputs);
                let tags = [v, u, down - v, across - u, group, found, v + u, edges];
                model.observe(FREQUENCY_NETWORK, tags, &weighed);
                if model.bit(IS_NONZERO + group)? {
                    let size = lowest + model.count(MAGNITUDE + 12 * group, highest - lowest)?;
                    level = if model.raw(1)? == 1 { -size } else { size };
                    self.allowance.take_one()?;
                    own.open.insert(block, place, level, self.budget)?;
                    magnitudes.insert(frequency, level);
                    add_mark_of_cosine(&mut mark, frequency, level);
                    found += 1;
                    last_row = if v == down { 2 } else { last_row };
                    last_column = if u == across { 2 } else { last_column };
                }
            }
            state = next_state(state, level);
        }
        valid_if(found > 0)?;
        self.contexts.known[own.number].cosines += found as u64;
        self.contexts.maps_of(own.number).remember_cosines(block.0, block.1, &mark);
        Ok(())
    }
}
