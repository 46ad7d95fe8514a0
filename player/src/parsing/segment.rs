//! The syntax of one segment, and the state that lasts from one to the next
//! (container.md#segments).

use super::Unit;
use super::post_filters::PostFilterReader;
use crate::atoms::{
    Allowance, AtomReader, Contexts, Subset, UNBOUNDED, band_count, read_steps, strips,
};
use crate::coding::{
    ATOMS, ArithmeticDecoder, LAPPED, MOTION, Model, ModelReader, Parsed, SHARP, Stop, Table,
    valid_if,
};
use crate::cosines::{Basis, CosineReader, Set, Sets};
use crate::gop::Layout;
use crate::memory::Budget;
use crate::motion::{motion_contexts, projected_field, read_field};
use std::ops::Range;

// These are from container.md#limits.
const SPARE_SAMPLES: u64 = 4096;
const ATOMS_A_SAMPLE: u64 = 4;
const AREA_A_SAMPLE: u64 = 4096;
const SHAPED_ATOMS_A_BYTE: u64 = 2;
const COSINES_A_BYTE: u64 = 8;

pub struct Segment<'a> {
    pub bytes: &'a [u8],
    pub is_cut: bool,
    pub lowest: i32,
    pub quality_layer: usize,
}

/// What the five numbers at the start of a segment say.
struct Contents {
    fields: i32,
    /// The `highest` of its subset, if it has one.
    highest: Option<i32>,
    has_new_steps: bool,
    basis: Option<Basis>,
    bands: Range<i32>,
}

/// What one temporal layer has learnt, and where its last segment stopped.
pub struct TemporalLayer {
    number: usize,
    /// The numbers of its subbands, in coding order.
    subbands: Vec<usize>,
    /// Its frames but the root, in the order in which they will next get fields.
    turns: Vec<usize>,
    /// The `lowest` and the `highest` of its previous subset.
    previous: Option<(i32, i32)>,
    tables_of_contents: [Table; 5],
    tables_of_visits: [Table; 3],
    motion: Model,
    atoms: Model,
    lapped: Model,
    sharp: Model,
}

impl TemporalLayer {
    pub fn new(layout: &Layout, number: usize) -> Self {
        let is_own = |&t: &usize| layout.tree.frames[t].temporal_layer == number;
        Self {
            number,
            subbands: layout.coding_order(number),
            turns: layout.decoded_frames().skip(1).filter(is_own).collect(),
            previous: None,
            tables_of_contents: Default::default(),
            tables_of_visits: Default::default(),
            motion: Model::new(&MOTION),
            atoms: Model::new(&ATOMS),
            lapped: Model::new(&LAPPED),
            sharp: Model::new(&SHARP),
        }
    }

    fn read_contents(
        &mut self,
        decoder: &mut ArithmeticDecoder,
        lowest: i32,
        bands: i32,
    ) -> Parsed<Contents> {
        let [fields, atoms, cosines, above, below] = &mut self.tables_of_contents;
        let fields = fields.read(decoder, self.turns.len() as i32)?;
        let atoms = atoms.read(decoder, 2)?;
        let highest = match atoms {
            0 => None,
            1 => Some(following_highest(lowest, self.previous)?),
            _ => Some(UNBOUNDED),
        };
        let cosines = cosines.read(decoder, if atoms == 0 { 0 } else { 2 })?;
        let above = above.read(decoder, bands - 1)?;
        let below = below.read(decoder, bands - 1 - above)?;
        Ok(Contents {
            fields,
            highest,
            has_new_steps: atoms == 2,
            basis: [None, Some(Basis::Lapped), Some(Basis::Sharp)][cosines as usize],
            bands: above..bands - below,
        })
    }
}

/// The `highest` of a subset that comes without new steps, given the `previous` subset's range.
fn following_highest(lowest: i32, previous: Option<(i32, i32)>) -> Parsed<i32> {
    let (previous_lowest, previous_highest) = previous.ok_or(Stop::Invalid)?;
    valid_if(lowest <= previous_lowest)?;
    Ok(if lowest < previous_lowest { previous_lowest - 1 } else { previous_highest })
}

/// The state that all the temporal layers of a unit share.
pub struct Parser<'a> {
    pub unit: Unit,
    layout: &'a Layout,
    contexts: Contexts<'a>,
    /// The step code that is in force for each subband.
    steps: Vec<u8>,
    post_filters: PostFilterReader,
    shaped_allowance: Allowance,
    cosine_allowance: Allowance,
    area: u64,
    max_area: u64,
    budget: Budget,
}

impl<'a> Parser<'a> {
    pub fn new(layout: &'a Layout, budget: Budget) -> Self {
        let subbands = &layout.subbands;
        let samples = SPARE_SAMPLES + subbands.iter().map(|own| own.size.samples()).sum::<u64>();
        let allowance = || Allowance { in_unit: ATOMS_A_SAMPLE * samples, in_segment: 0 };
        Self {
            unit: Unit {
                atoms: subbands.iter().map(|_| Vec::new()).collect(),
                sets: subbands.iter().map(|_| Sets::default()).collect(),
                fields: vec![None; layout.tree.frames.len()],
                post_filters: Default::default(),
            },
            layout,
            contexts: Contexts::new(layout),
            steps: vec![0; subbands.len()],
            post_filters: PostFilterReader::default(),
            shaped_allowance: allowance(),
            cosine_allowance: allowance(),
            area: 0,
            max_area: AREA_A_SAMPLE * samples,
            budget,
        }
    }

    pub fn area_is_over_limit(&self) -> bool {
        self.area > self.max_area
    }

    pub fn read_segment(&mut self, segment: &Segment, layer: &mut TemporalLayer) -> Parsed<()> {
        if segment.bytes.is_empty() {
            return Ok(());
        }
        let (layout, &Segment { lowest, quality_layer, .. }) = (self.layout, segment);
        let decoder = &mut ArithmeticDecoder::new(segment.bytes, segment.is_cut);
        self.shaped_allowance.in_segment = SHAPED_ATOMS_A_BYTE * (segment.bytes.len() as u64 + 1);
        self.cosine_allowance.in_segment = COSINES_A_BYTE * (segment.bytes.len() as u64 + 1);

        let contents =
            layer.read_contents(decoder, lowest, band_count(layout)).map_err(Stop::strictly)?;
        for _ in 0..contents.fields {
            self.read_field(decoder, layer)?;
        }
        if let Some(highest) = contents.highest {
            layer.previous = Some((lowest, highest));
            let strips = strips(layout, layer.number, contents.bands);
            let subset = Subset { lowest, highest, quality_layer, strips };
            self.read_atoms(decoder, layer, &subset, contents.has_new_steps)?;
            if let Some(basis) = contents.basis {
                self.read_cosines(decoder, layer, &subset, basis)?;
            }
        }
        // The root is in the lowest temporal layer that has any subband.
        if layer.number == layout.tree.frames[layout.tree.root()].temporal_layer {
            let filters = &mut self.unit.post_filters[..layout.sizes.len()];
            self.post_filters.read(decoder, filters).map_err(Stop::strictly)?;
        }
        Ok(())
    }

    /// Reads a field for the frame whose turn it is (motion.md#which-frame-a-field-is-for).
    fn read_field(
        &mut self,
        decoder: &mut ArithmeticDecoder,
        layer: &mut TemporalLayer,
    ) -> Parsed<()> {
        let t = layer.turns[0];
        layer.turns.rotate_left(1);
        let (frame, fields) = (&self.layout.tree.frames[t], &mut self.unit.fields);
        let projected = projected_field(self.layout, fields, t).ok_or(Stop::Fault)?;
        let collocated = frame.collocated.and_then(|other| fields[other].as_ref());
        let model = &mut ModelReader::new(decoder, &mut layer.motion);
        let (field, outcome) =
            read_field(model, frame.distances, fields[t].as_ref(), &projected, collocated);
        let field = fields[t].insert(field);
        outcome?;

        let known = &mut self.contexts.motion;
        let of_parents = frame.distances.map(|d| known[t.wrapping_add_signed(d as isize)].as_ref());
        known[t] = Some(motion_contexts(self.layout.sizes[0], field, of_parents));
        Ok(())
    }

    fn read_atoms(
        &mut self,
        decoder: &mut ArithmeticDecoder,
        layer: &mut TemporalLayer,
        subset: &Subset,
        has_new_steps: bool,
    ) -> Parsed<()> {
        let mut model = ModelReader::new(decoder, &mut layer.atoms);
        if has_new_steps {
            read_steps(&mut model, &self.contexts, subset, &layer.subbands, &mut self.steps)?;
            layer.subbands.iter().for_each(|&number| self.unit.sets[number].close());
        }
        let mut reader = AtomReader {
            model,
            contexts: &mut self.contexts,
            subset,
            steps: &self.steps,
            atoms: &mut self.unit.atoms,
            area: &mut self.area,
            allowance: &mut self.shaped_allowance,
            budget: &mut self.budget,
        };
        reader.read_subset()
    }

    /// Reads which subbands are visited, and then their cosines (cosines.md#syntax).
    fn read_cosines(
        &mut self,
        decoder: &mut ArithmeticDecoder,
        layer: &mut TemporalLayer,
        subset: &Subset,
        basis: Basis,
    ) -> Parsed<()> {
        let (subbands, sets) = (&self.layout.subbands, &mut self.unit.sets);
        for &number in &layer.subbands {
            sets[number].open.iter_mut().for_each(|open| open.basis = basis);
        }
        let mut visited = Vec::new();
        for &number in &layer.subbands {
            if layer.tables_of_visits[subbands[number].colour].read_any(decoder)? != 0 {
                visited.push(number);
            }
        }
        for &number in &visited {
            if sets[number].open.is_none() {
                let (size, step) = (subbands[number].size, self.steps[number]);
                sets[number].open = Some(Set::new(size, step, basis, &mut self.budget)?);
            }
        }
        let model = if basis == Basis::Lapped { &mut layer.lapped } else { &mut layer.sharp };
        let mut reader = CosineReader {
            model: ModelReader::new(decoder, model),
            contexts: &mut self.contexts,
            subset,
            allowance: &mut self.cosine_allowance,
            budget: &mut self.budget,
        };
        reader.read_subset(sets, &visited)
    }
}
