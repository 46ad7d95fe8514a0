//! The first stage of decoding, which reads a unit's packets in order and yields its motion fields
//! and its atoms (container.md#segments).

mod post_filters;
mod segment;

use crate::atoms::{Atom, Contexts};
use crate::coding::Stop;
use crate::container::Packet;
use crate::cosines::Sets;
use crate::gop::Layout;
use crate::memory::{Budget, bytes_of};
use crate::motion::{CELL_SIDE, Cell, Field, MotionContext, projected_field};
use crate::notation::parts_to_cover;
pub use post_filters::{PAIRS, PostFilter};
use segment::{Parser, Segment, TemporalLayer};

/// All that a GOP's packets have said.
pub struct Unit {
    /// The shaped atoms and the cosines of each subband, by its number.
    pub atoms: Vec<Vec<Atom>>,
    pub sets: Vec<Sets>,
    /// The motion of each frame. The root has none, and neither has a frame that is dropped.
    pub fields: Vec<Option<Field>>,
    /// The last post-filter that was read for each colour, unless its limit is 0.
    pub post_filters: [Option<PostFilter>; 3],
}

pub enum Failure {
    /// The packet with this index is invalid.
    Packet(usize),
    Memory,
}

/// The memory that parsing takes, beside that of the atoms and cosines themselves.
pub fn memory_needed(layout: &Layout) -> u64 {
    // This covers the models, the tables of counts and the list of strips.
    const FIXED_BYTES: u64 = 2_000_000;
    // A projected field and a new field are held beside those of the frames.
    const SPARE_FIELDS: usize = 2;

    let subbands = layout.subbands.iter().filter(|own| own.temporal_layer < layout.temporal_layers);
    let luma = layout.sizes[0];
    let cells = parts_to_cover(luma.height, CELL_SIDE) * parts_to_cover(luma.width, CELL_SIDE);
    let fields = layout.decoded_frames().count() + SPARE_FIELDS;
    FIXED_BYTES
        + subbands.map(Contexts::memory_needed).sum::<u64>()
        + bytes_of::<(Cell, MotionContext)>(cells as u64 * fields as u64)
}

/// Parses the `packets` of a GOP. Its atoms and cosines may take what is left in the `budget`.
pub fn parse(layout: &Layout, packets: &[Packet], budget: Budget) -> Result<Unit, Failure> {
    let mut parser = Parser::new(layout, budget);
    let mut layers: Vec<_> =
        (0..layout.temporal_layers).map(|number| TemporalLayer::new(layout, number)).collect();
    let mut quality_layer = 0;
    for packet in packets {
        quality_layer += usize::from(packet.opens && packet.index > 0);
        for (i, (&bytes, layer)) in packet.segments.iter().zip(&mut layers).enumerate() {
            let is_cut = packet.cut && i + 1 == packet.segments.len();
            let segment = Segment { bytes, is_cut, lowest: packet.lowest, quality_layer };
            match parser.read_segment(&segment, layer) {
                Ok(()) => {}
                Err(Stop::Dry | Stop::Invalid) if is_cut => {}
                Err(Stop::Memory) => return Err(Failure::Memory),
                Err(_) => return Err(Failure::Packet(packet.index)),
            }
        }
        if parser.area_is_over_limit() {
            return Err(Failure::Packet(packet.index));
        }
    }

    // Each frame that got no field takes its projected one (motion.md#which-frame-a-field-is-for).
    let mut unit = parser.unit;
    for t in layout.decoded_frames().skip(1) {
        if unit.fields[t].is_none() {
            unit.fields[t] = projected_field(layout, &unit.fields, t);
        }
    }
    Ok(unit)
}
