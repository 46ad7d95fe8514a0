//! The syntax of a block's own motion (motion.md#one-motion, motion.md#vectors and
//! motion.md#offsets).

use super::blocks::{NO_TAG, OFFSET_NETWORK};
use super::field::{FLAT, Motion, ONLY_PARENT_0, ONLY_PARENT_1, Vector, rescale};
use super::predictors::Predictors;
use crate::coding::{Inputs, ModelReader, Parsed, Sums};
use crate::notation::{bits, clip, parts_to_cover};

const MAX_CHANGE: i32 = 32768;
const MAX_OFFSET: i32 = 255;

// These are the axes of a vector.
const Y: usize = 0;
const X: usize = 1;

// These are the networks that this file uses, beside that of offsets.
const VECTOR_NETWORK: usize = 0;
const CHANGE_NETWORK: usize = 2;
const PREDICTOR_NETWORK: usize = 3;

// Each of these is the first output node of one kind of decision.
const IS_A_LATER_PREDICTOR: i32 = 9;
const DIFFERS: i32 = 15;
const BLEND: i32 = 16;
const FILTER: i32 = 52;
const TIE: i32 = 61;
const VECTORS: [i32; 2] = [63, 92];
const OFFSET_DIFFERS: i32 = 126;
const OFFSET_IS_ZERO: i32 = 128;
const OFFSET_IS_FINE: i32 = 129;
const OFFSET_FALLS: i32 = 130;
const OFFSET_MULTIPLE: i32 = 131;

/// Reads how a motion differs from its predictor `base`, which is number `index`.
pub struct MotionReader<'a, 'model, 'bytes> {
    model: &'a mut ModelReader<'model, 'bytes>,
    predictors: &'a Predictors,
    index: usize,
    base: Motion,
    /// The motion, as far as it has been read.
    motion: Motion,
}

impl<'a, 'model, 'bytes> MotionReader<'a, 'model, 'bytes> {
    /// Reads a motion, and gives it with the `change` that its cells record.
    pub fn read(
        model: &'a mut ModelReader<'model, 'bytes>,
        predictors: &'a Predictors,
        distances: [i32; 2],
        spacing: i32,
    ) -> Parsed<(Motion, u8)> {
        let index = choose_predictor(model, predictors)?;
        let base = *predictors.motion(index);
        let tags =
            [index as i32, bits(length(base.vector(0))), base.blend.into(), base.filter_tag()];
        model.observe(CHANGE_NETWORK, tags, &Sums::zero());
        if !model.bit(DIFFERS)? {
            return Ok((base, 0));
        }
        let blend = model.unary(BLEND + 6 * i32::from(base.blend), 5)? as u8;
        let motion = Motion { blend, ..Motion::default() };
        let mut reader = Self { model, predictors, index, base, motion };
        if blend != FLAT {
            reader.read_filter_and_vectors(distances)?;
        }
        let motion = Motion { offset: reader.read_offset(spacing)? as i16, ..reader.motion };
        let change = if motion == base { 0 } else { ((2 + motion.gap(&base)) >> 1).min(4) };
        Ok((motion, change as u8))
    }

    fn read_filter_and_vectors(&mut self, [d0, d1]: [i32; 2]) -> Parsed<()> {
        let (base, blend) = (self.base, self.motion.blend);
        let filter = self.model.unary(FILTER + 3 * i32::from(base.filter), 2)?;
        self.motion.filter = filter as u8;

        let mut change = [0, 0];
        if blend != ONLY_PARENT_1 {
            change = self.read_vector(0, base.vector(0), [0, 0], 0)?;
        }
        if blend != ONLY_PARENT_0 {
            let (size, mut tie) = (1 + bits(length(change)).min(8), 0);
            if change != [0, 0] {
                let tags = [self.style(), size, NO_TAG, filter];
                self.model.observe(CHANGE_NETWORK, tags, &Sums::zero());
                tie = self.model.unary(TIE, 2)?;
            }
            let tied = match tie {
                0 => [0, 0],
                1 => rescale(change, d0, d1),
                _ => change,
            };
            self.read_vector(1, sum(base.vector(1), tied), change, size + 10 * tie)?;
        }
        match blend {
            ONLY_PARENT_0 => self.motion.set_vector(1, rescale(self.motion.vector(0), d0, d1)),
            ONLY_PARENT_1 => self.motion.set_vector(0, rescale(self.motion.vector(1), d1, d0)),
            _ => {}
        }
        Ok(())
    }

    fn style(&self) -> i32 {
        let (own, base) = (self.motion, self.base);
        i32::from(4 * own.blend + 2 * u8::from(own.blend == base.blend))
            + i32::from(own.filter == base.filter)
    }

    /// Reads the vector of one `side` as a change from `start`, and returns that change.
    fn read_vector(
        &mut self,
        side: usize,
        start: Vector,
        last_lead: Vector,
        context: i32,
    ) -> Parsed<Vector> {
        let lead_to = |motion: &Motion| sum(motion.vector(side), start.map(|v| -v));
        let leads = [
            lead_to(self.predictors.motion(if self.index == 0 { 1 } else { 0 })),
            lead_to(self.predictors.motion(if self.index <= 1 { 2 } else { 1 })),
            lead_to(&self.predictors.projected),
            last_lead,
        ];
        let (style, filter, nodes) = (self.style(), self.motion.filter.into(), VECTORS[side]);
        let model = &mut *self.model;
        let show = |model: &mut ModelReader, axis, other, sign, stage| {
            let inputs = inputs_of_leads(&leads, axis, other, sign);
            let weighed = model.network(VECTOR_NETWORK).weigh(Sums::zero(), 0, &inputs);
            model.observe(VECTOR_NETWORK, [style, filter, context, stage], &weighed);
        };

        let (mut cy, mut cx) = (0, 0);
        show(model, X, 0, 1, 2);
        if model.bit(nodes)? {
            if model.bit(nodes + 15)? {
                let sign = model.signed(nodes + 16, 1)?;
                show(model, X, 0, sign, 3);
                cx = sign * (1 + model.count(nodes + 17, MAX_CHANGE)?);
            }
            show(model, Y, cx, 1, 0);
            if cx == 0 || model.bit(nodes + 1)? {
                let sign = model.signed(nodes + 2, 1)?;
                show(model, Y, cx, sign, 1);
                cy = sign * (1 + model.count(nodes + 3, MAX_CHANGE)?);
            }
        }
        self.motion.set_vector(side, sum(start, [cy, cx]));
        Ok([cy, cx])
    }

    fn read_offset(&mut self, mut spacing: i32) -> Parsed<i32> {
        let (model, base, blend) = (&mut *self.model, self.base, self.motion.blend);
        let flat = blend == FLAT;
        let offset_if_alike =
            |m: Motion| ((m.blend == FLAT) == flat).then_some(i32::from(m.offset));
        let expected = offset_if_alike(base).unwrap_or(0);
        let same = Motion { offset: base.offset, ..self.motion } == base;
        let mut offsets = self.predictors.all().iter().filter_map(|p| offset_if_alike(p.motion));
        let lean = offsets.find(|&offset| offset != expected).map_or(0, |offset| offset - expected);
        let size = |v: i32| 8 * i32::from(v < 0) + bits(parts_to_cover(v.abs(), spacing)).min(7);

        let kind = i32::from(blend) + 6 * i32::from(same) + 12 * i32::from(base.blend == FLAT);
        let tags = [kind, bits(spacing), size(expected), size(lean)];
        model.observe(OFFSET_NETWORK, tags, &Sums::zero());
        if !model.bit(OFFSET_DIFFERS + i32::from(flat))? {
            return Ok(expected);
        }
        if expected != 0 && !flat && model.bit(OFFSET_IS_ZERO)? {
            return Ok(0);
        }
        if spacing > 1 && model.bit(OFFSET_IS_FINE)? {
            spacing = 1;
        }
        let direction = model.signed(OFFSET_FALLS, 1)?;
        let further = model.count(OFFSET_MULTIPLE + 12 * i32::from(flat), 2 * MAX_OFFSET)?;
        let multiple = (direction * expected).div_euclid(spacing) + 1 + further;
        Ok(clip(direction * spacing * multiple, -MAX_OFFSET, MAX_OFFSET))
    }
}

/// Reads the index of a motion's predictor, and leaves tags 12 and 13 set for that predictor.
fn choose_predictor(model: &mut ModelReader, predictors: &Predictors) -> Parsed<usize> {
    let mut index = 0;
    loop {
        let (base, holders) = (predictors.motion(index), predictors.all()[index].holders);
        let is_kept = index == 0 && predictors.first_is_kept;
        model.set_tags(
            12,
            [holders, base.gap(&predictors.projected).min(15) + 16 * i32::from(is_kept)],
        );
        let Some(next) = predictors.all().get(index + 1) else {
            return Ok(index);
        };
        let blends = i32::from(6 * base.blend.min(4) + next.motion.blend);
        let tags = [index as i32, base.gap(&next.motion), blends, next.holders];
        model.observe(PREDICTOR_NETWORK, tags, &Sums::zero());
        if !model.bit(IS_A_LATER_PREDICTOR + index as i32)? {
            return Ok(index);
        }
        index += 1;
    }
}

/// The inputs that `show(axis, other, sign)` sets.
fn inputs_of_leads(leads: &[Vector; 4], axis: usize, other: i32, sign: i32) -> [Inputs; 3] {
    let loud = |v: i32| (16 * (bits(i64::from(v.max(0) + 1).pow(2)) - 1)).min(255) as i16;
    let mut inputs = [[0; 8]; 3];
    let all = inputs.as_flattened_mut();
    for (five, lead) in all.as_chunks_mut().0.iter_mut().zip(leads) {
        let (a, b) = (sign * lead[axis], lead[1 - axis]);
        let f = a * b.signum() * other.signum();
        *five = [loud(a), loud(-a), loud(f), loud(-f), loud(b.abs())];
    }
    all[20] = loud(other.abs());
    inputs
}

fn sum(a: Vector, b: Vector) -> Vector {
    [a[Y] + b[Y], a[X] + b[X]]
}

fn length(vector: Vector) -> i32 {
    vector[Y].abs() + vector[X].abs()
}
