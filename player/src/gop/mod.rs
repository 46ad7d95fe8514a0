//! A GOP, from its bytes to its frames (README.md#how-a-stream-is-decoded and gop.md).

mod subbands;
mod tree;

use crate::container::{GopPackets, Head, Header};
use crate::error::{Error, Result};
use crate::memory::Budget;
use crate::parsing::{self, Failure};
use crate::stamps::Stamps;
use crate::synthesis::{self, Synthesis};
use std::ops::Range;
pub use subbands::{Layout, Subband};
pub use tree::{TEMPORAL_LAYERS, Tree, period};

/// A frame that a GOP holds.
pub struct HeldFrame {
    /// Its number in the clip.
    pub number: u32,
    /// When it is shown, in seconds.
    pub time: f64,
    t: usize,
}

/// A GOP that has been parsed, and whose frames are made when they are asked for.
pub struct Gop {
    /// The numbers in the clip of the frames that it covers at the full frame rate.
    pub numbers: Range<u32>,
    /// The frames that it holds, in display order.
    pub frames: Vec<HeldFrame>,
    /// When its last frame ends, in seconds, as far as its own head can tell.
    pub end_time: f64,
    /// Whether a packet was lost or invalid, so that only those before it were used.
    pub is_damaged: bool,
    synthesis: Box<dyn Synthesis>,
}

impl Gop {
    /// Parses any prefix of the bytes of one GOP.
    ///
    /// The frame rate is halved `halvings` more times than the stream's is already, down to an
    /// eighth of the full rate. A GOP that needs more than `memory_cap` bytes is refused.
    pub fn parse(header: &Header, bytes: &[u8], halvings: u32, memory_cap: u64) -> Result<Self> {
        let packets = GopPackets::at_start_of(bytes).ok_or(Error::NoFirstPacket)?;
        let head = Head::read(header, packets.first())?;
        let stamps = Stamps::read(&head, header.sizes[0])?;
        let dropped = header.halvings.saturating_add(halvings) as usize;
        let temporal_layers = TEMPORAL_LAYERS.saturating_sub(dropped).max(1);
        let tree = Tree::new(head.count, head.phase, head.reference);
        let layout = Layout::new(tree, &header.sizes, stamps.is_some(), temporal_layers);

        let mut budget = Budget(memory_cap);
        let need = parsing::memory_needed(&layout) + synthesis::memory_needed(&layout, head.wide);
        budget.reserve(bytes.len() as u64 + need).map_err(|_| Error::Memory(memory_cap))?;

        // Nothing of an invalid packet may be used. Parsing again without it is simpler than
        // undoing what it did, and costs sound streams nothing.
        let mut usable = &packets.packets[..];
        let unit = loop {
            match parsing::parse(&layout, usable, budget) {
                Ok(unit) => break unit,
                Err(Failure::Memory) => return Err(Error::Memory(memory_cap)),
                Err(Failure::Packet(0)) => return Err(Error::Invalid("the first packet of a GOP")),
                Err(Failure::Packet(index)) => usable = &usable[..index],
            }
        };
        Ok(Self {
            numbers: head.unit..head.unit + head.visible.len() as u32,
            frames: held_frames(&head, &layout),
            end_time: head.end_time,
            is_damaged: usable.len() < packets.packets.len() || packets.has_lost_packets(bytes),
            synthesis: synthesis::start(head, header.depth, layout, unit, stamps),
        })
    }

    /// Makes the frame `self.frames[index]`, and adds its samples to `output`, colour by colour and
    /// row by row. A sample of 8 bits takes one byte. Any other takes two, with the low one first.
    ///
    /// Frames may be asked for in any order, but in display order each is made only once.
    pub fn write_frame(&mut self, index: usize, output: &mut Vec<u8>) -> Result<()> {
        let frame = self.frames.get(index).ok_or(Error::Misuse("The GOP has no such frame."))?;
        self.synthesis.write_frame(frame.t, output);
        Ok(())
    }
}

/// The frames that are neither hidden nor dropped (container.md#trimming-and-joining).
fn held_frames(head: &Head, layout: &Layout) -> Vec<HeldFrame> {
    let visible = head.visible.clone().zip(head.unit..).zip(&head.times);
    visible
        .map(|((t, number), &time)| HeldFrame { number, time, t })
        .filter(|frame| layout.tree.frames[frame.t].temporal_layer < layout.temporal_layers)
        .collect()
}
