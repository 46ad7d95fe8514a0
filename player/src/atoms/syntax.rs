//! The syntax of steps and of shaped atoms (atoms.md#steps and atoms.md#subsets).

use super::contexts::Contexts;
use super::dictionary::Shape;
use super::subset::{Allowance, Subset};
use crate::coding::{ModelReader, Parsed, Sums, valid_if};
use crate::container::Size;
use crate::memory::Budget;
use crate::notation::{bits, clip};

/// The map level of the cells at which the quadtrees begin.
const TOP_LEVEL: i32 = 3;

// These are the networks.
const LARGE_CELL_NETWORK: usize = 0;
const SMALL_CELL_NETWORK: usize = 1;
const SHAPE_NETWORK: usize = 2;
const DETAIL_NETWORK: usize = 3;
const SUBBAND_NETWORK: usize = 4;

// Each of these is the first output node of one kind of decision.
const IS_OCCUPIED: i32 = 0;
const HAS_ANY: i32 = 96;
const HAS_ANOTHER: i32 = 99;
const SCALE: i32 = 101;
const ROLE: i32 = 117;
const ELONGATION: i32 = 157;
const ANGLE: i32 = 397;
const SIGN: i32 = 493;
const MAGNITUDE: i32 = 498;
const STEP_SIGN: i32 = 558;
const STEP_CHANGE: i32 = 559;

pub struct Atom {
    pub y: u16,
    pub x: u16,
    pub shape: Shape,
    pub level: i32,
    /// The step code that its subband had when it was read.
    pub step: u8,
}

/// Reads new `steps` for the subbands with these `numbers`, which are in coding order.
pub fn read_steps(
    model: &mut ModelReader,
    contexts: &Contexts,
    subset: &Subset,
    numbers: &[usize],
    steps: &mut [u8],
) -> Parsed<()> {
    let subbands = &contexts.layout.subbands;
    if let Some(&first) = numbers.first() {
        steps[first] = model.raw(8)? as u8;
    }
    for &[before, number] in numbers.array_windows() {
        contexts.enter(model, number, subset);
        let is_new_colour = subbands[number].colour != subbands[before].colour;
        let tags = [3, 0, 1 + i32::from(is_new_colour), 1 + subbands[before].kind];
        model.observe(SUBBAND_NETWORK, tags, &Sums::zero());
        let size = model.count(STEP_CHANGE, 255)?;
        steps[number] =
            clip(i32::from(steps[before]) + model.signed(STEP_SIGN, size)?, 0, 255) as u8;
    }
    Ok(())
}

/// Reads the shaped atoms of a subset, and adds them to those of their subbands.
pub struct AtomReader<'a, 'bytes, 'layout> {
    pub model: ModelReader<'a, 'bytes>,
    pub contexts: &'a mut Contexts<'layout>,
    pub subset: &'a Subset,
    pub steps: &'a [u8],
    pub atoms: &'a mut [Vec<Atom>],
    /// The sum of the areas of the unit's atoms.
    pub area: &'a mut u64,
    pub allowance: &'a mut Allowance,
    pub budget: &'a mut Budget,
}

/// The subband whose strip is being read.
struct Current<'a> {
    number: usize,
    colour: i32,
    size: Size,
    /// For each map level, a running mean of how often the colour's cells were occupied.
    recent: &'a mut [i32; 4],
}

impl AtomReader<'_, '_, '_> {
    pub fn read_subset(&mut self) -> Parsed<()> {
        let subbands = &self.contexts.layout.subbands;
        let mut recent = [[16384; 4]; 3];
        let (mut any, mut last_any) = (vec![None; subbands.len()], 2);
        for strip in &self.subset.strips {
            let number = strip.subband;
            let (colour, size) = (subbands[number].colour, subbands[number].size);
            self.contexts.enter(&mut self.model, number, self.subset);
            if any[number].is_none() {
                let tags = [last_any, bits(size.height * size.width), 0, 0];
                self.model.observe(SUBBAND_NETWORK, tags, &Sums::zero());
                let has_any = self.model.bit(HAS_ANY + colour as i32)?;
                (any[number], last_any) = (Some(has_any), has_any.into());
            }
            if any[number] == Some(false) {
                continue;
            }
            let own =
                &mut Current { number, colour: colour as i32, size, recent: &mut recent[colour] };
            for y in strip.rows.clone().step_by(4 << TOP_LEVEL) {
                for x in (0..size.width).step_by(4 << TOP_LEVEL) {
                    if self.occupied(own, TOP_LEVEL, (y, x), 0)? {
                        self.descend(own, TOP_LEVEL, (y, x))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Reads all that lies in the occupied cell (y, x) of map level `n`.
    fn descend(&mut self, own: &mut Current, n: i32, (y, x): (i32, i32)) -> Parsed<()> {
        if n == 0 {
            return self.read_cell(own, (y, x));
        }
        let half = 2 << n;
        let last = 2 * i32::from(y + half < own.size.height) + i32::from(x + half < own.size.width);
        let mut filled = false;
        // A quadrant is inside the subband unless it is further down or across than the last one.
        for q in (0..4).filter(|q| q & !last == 0) {
            let corner = (y + q / 2 * half, x + q % 2 * half);
            if (q == last && !filled)
                || self.occupied(own, n - 1, corner, 2 * q + i32::from(filled))?
            {
                self.descend(own, n - 1, corner)?;
                filled = true;
            }
        }
        Ok(())
    }

    fn occupied(
        &mut self,
        own: &mut Current,
        n: i32,
        (y, x): (i32, i32),
        place: i32,
    ) -> Parsed<bool> {
        let (model, side, recent) = (&mut self.model, 4 << n, &mut own.recent[n as usize]);
        let border = i32::from(y == 0 || y + side >= own.size.height)
            + i32::from(x == 0 || x + side >= own.size.width);
        let lately = bits((*recent >> 4).pow(2));
        let inputs = self.contexts.look(model, own.number, n, (y, x));
        let network = if n >= 2 { LARGE_CELL_NETWORK } else { SMALL_CELL_NETWORK };
        let weighed = model.network(network).weigh(Sums::zero(), 0, &inputs);
        model.observe(network, [4 * n + alignment(y, x), place, lately, border], &weighed);
        let result = model.bit(IS_OCCUPIED + 32 * own.colour + 8 * n + place)?;
        *recent += (65536 * i32::from(result) - *recent) >> 6;
        Ok(result)
    }

    /// Reads the atoms of an occupied cell of map level 0 (atoms.md#the-atoms-of-a-cell).
    fn read_cell(&mut self, own: &Current, cell: (i32, i32)) -> Parsed<()> {
        let (mut order, mut previous) = (0, 0);
        loop {
            let atom = self.read_atom(own, cell, order, previous)?;
            let Atom { y, x, shape, level, .. } = atom;
            self.allowance.take_one()?;
            self.budget.push(&mut self.atoms[own.number], atom)?;
            *self.area += shape.area();
            self.contexts.known[own.number].atoms += 1;
            self.contexts.maps_of(own.number).remember_atom(y.into(), x.into(), shape, level);
            if !self.model.bit(HAS_ANOTHER + order.min(1))? {
                return Ok(());
            }
            (order, previous) = (order + 1, i32::from(shape.scale) + 1);
        }
    }

    fn read_atom(
        &mut self,
        own: &Current,
        (y, x): (i32, i32),
        order: i32,
        previous: i32,
    ) -> Parsed<Atom> {
        let (model, &Subset { lowest, highest, .. }) = (&mut self.model, self.subset);
        let inputs = self.contexts.look(model, own.number, 0, (y, x));

        let weighed = model.network(SHAPE_NETWORK).weigh(Sums::zero(), 0, &inputs);
        model.observe(SHAPE_NETWORK, [alignment(y, x), previous, 0, order], &weighed);
        let scale = model.tree(SCALE, 4)?;
        let row = 5 * scale.min(7);
        let role = model.unary(ROLE + row, 4)?;
        let elongation = model.unary(ELONGATION + 6 * (row + role), 5)?;
        let mut shape =
            Shape { role: role as u8, scale: scale as u8, elongation: elongation as u8, angle: 0 };
        valid_if(shape.exists())?;

        let weighed = model.network(DETAIL_NETWORK).weigh(Sums::zero(), 0, &inputs);
        model.observe(DETAIL_NETWORK, [role, scale, elongation, order], &weighed);
        let angle_bits = shape.angle_bits();
        let angle = model.tree(ANGLE + 32 * (angle_bits - 3).max(0), angle_bits)?;
        shape.angle = (angle << (5 - angle_bits)) as u8;
        let grid = clip((scale - 2 - i32::from(role > 0)) >> 1, 0, 2);
        let y = y + (model.raw(2 - grid)? << grid);
        let x = x + (model.raw(2 - grid)? << grid);
        let size =
            lowest + model.count(MAGNITUDE + 12 * (bits(lowest) - 1).min(4), highest - lowest)?;
        let level = model.signed(SIGN + role, size)?;
        valid_if(y < own.size.height && x < own.size.width)?;
        Ok(Atom { y: y as u16, x: x as u16, shape, level, step: self.steps[own.number] })
    }
}

/// How coarse a grid the cell (y, x) lies on, from 0 to 3.
fn alignment(y: i32, x: i32) -> i32 {
    ((y | x) >> 2 | 8).trailing_zeros() as i32
}
