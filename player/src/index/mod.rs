//! The index, which says where each GOP lies (index.md).
//!
//! A player reads the [`Summary`] and the root first, and then only the nodes that lead to the GOPs
//! that it wants.

mod curve;

use crate::container::{
    Header, MAX_FRAMES, MAX_QUALITY_LAYERS, MAX_TICKS_A_SECOND, Progress, Reader, checked,
};
use crate::error::{Error, Result, require};
pub use curve::Curve;
use std::ops::Range;

const PART: &str = "its index";
const MAX_ROWS: usize = 8;

/// No real stream comes near this size, under which sums of sizes are exact in JavaScript.
pub const MAX_BYTES: u64 = 1 << 50;

/// No valid node or total curve is longer than this, even if all its varints take nine bytes.
const MAX_BLOCK_BYTES: u64 = 1 << 15;

/// One GOP, or a run of GOPs.
pub struct Row {
    /// The number in the clip of its first frame.
    pub first: u32,
    pub count: u32,
    /// When its first frame is shown, in seconds.
    pub time: f64,
    /// Where its GOPs lie in the stream.
    pub bytes: Range<u64>,
}

/// What a row of a node leads to.
pub enum Below {
    Gop(Curve),
    Child(Node),
}

/// Where a node lies, and all that its parent knows of it.
pub struct Node {
    pub bytes: Range<u64>,
    pub height: u32,
    /// The frames and the bytes of the GOPs that it lists.
    pub frames: Range<u32>,
    pub gop_bytes: Range<u64>,
    /// The summary's ticks in a second, and the tick of the node's first frame.
    pub clock: u64,
    pub tick: u64,
}

impl Node {
    /// Reads the node's rows from its own bytes (index.md#nodes).
    pub fn rows(&self, header: &Header, block: &[u8]) -> Result<Vec<(Row, Below)>> {
        let mut reader = open(block)?;
        let (mut frame, mut tick) = (self.frames.start, self.tick);
        let (mut next_node, mut next_gop) = (self.bytes.end, self.gop_bytes.start);
        let mut rows = Vec::new();
        while !reader.is_empty() && rows.len() < MAX_ROWS {
            let first = frame + reader.within(0..self.frames.end.saturating_sub(frame))?;
            let count = reader.within(1..=self.frames.end - first)?;
            frame = first + count;
            let time = if self.clock == 0 {
                header.seconds(first)
            } else {
                tick = tick.saturating_add(reader.varint()?);
                tick as f64 / self.clock as f64
            };
            let (below, size) = if self.height == 0 {
                let curve = Curve::read(&mut reader)?;
                let size = curve.whole_size();
                (Below::Gop(curve), size)
            } else {
                let [node_bytes, subtree_bytes, size] = read_sizes(&mut reader)?;
                let child = Node {
                    bytes: next_node..next_node + node_bytes,
                    height: self.height - 1,
                    frames: first..frame,
                    gop_bytes: next_gop..next_gop + size,
                    clock: self.clock,
                    tick,
                };
                next_node += node_bytes + subtree_bytes;
                (Below::Child(child), size)
            };
            rows.push((Row { first, count, time, bytes: next_gop..next_gop + size }, below));
            next_gop += size;
        }
        reader.require(reader.is_empty() && next_gop == self.gop_bytes.end)?;
        Ok(rows)
    }
}

/// The start of an index: its summary, its total curve and its root (index.md#summary).
pub struct Summary {
    pub gops: u32,
    /// The bytes of each quality layer, in all the GOPs together.
    pub layer_bytes: Vec<u64>,
    pub total_curve: Curve,
    pub root: Node,
    pub rows: Vec<(Row, Below)>,
}

impl Summary {
    /// Reads the start of the index from a `prefix` of the stream.
    pub fn read(header: &Header, prefix: &[u8]) -> Result<Progress<Self>> {
        if !header.indexed {
            return Err(Error::Misuse("This video has no index, so it must be scanned."));
        }
        let start = header.envelope_bytes;
        let end = start + 1 + prefix.get(start).map_or(0, |&length| usize::from(length));
        let Some(block) = prefix.get(start..end) else {
            return Ok(Progress::Needs(end as u64));
        };
        let mut reader = open(block)?;
        reader.byte()?;
        let gops = reader.within(1..=MAX_FRAMES)?;
        let clock = reader.within(0..=MAX_TICKS_A_SECOND)?;
        let root_start = end as u64 + reader.within(0..=MAX_BLOCK_BYTES)?;
        let [node_bytes, subtree_bytes, gop_bytes] = read_sizes(&mut reader)?;
        let layers = reader.within(1..=MAX_QUALITY_LAYERS)?;
        let layer_bytes =
            (0..layers).map(|_| reader.within(0..=MAX_BYTES)).collect::<Result<_>>()?;

        let root_end = root_start + node_bytes;
        let Some(root_block) = prefix.get(root_start as usize..root_end as usize) else {
            return Ok(Progress::Needs(root_end));
        };
        let first_gop = root_end + subtree_bytes;
        let root = Node {
            bytes: root_start..root_end,
            height: (gops - 1).max(1).ilog(MAX_ROWS as u32),
            frames: 0..header.frames.unwrap_or(MAX_FRAMES),
            gop_bytes: first_gop..first_gop + gop_bytes,
            clock,
            tick: 0,
        };
        let rows = root.rows(header, root_block)?;
        let total_curve = total_curve(&prefix[end..root_start as usize], &rows)?;
        Ok(Progress::Ready(Self { gops, layer_bytes, total_curve, root, rows }))
    }
}

/// The total curve: that in `block`, or if there is none the sum of the curves in the root's rows.
fn total_curve(block: &[u8], rows: &[(Row, Below)]) -> Result<Curve> {
    if !block.is_empty() {
        return Curve::read_total(&mut open(block)?);
    }
    let curves = rows.iter().map(|(_, below)| match below {
        Below::Gop(curve) => Ok(curve),
        Below::Child(_) => Err(Error::Invalid(PART)),
    });
    Ok(Curve::total(&curves.collect::<Result<Vec<_>>>()?))
}

/// A reader of the fields of a block, whose CRC must hold.
fn open(block: &[u8]) -> Result<Reader<'_>> {
    let fields = checked(block).unwrap_or_default();
    require(!fields.is_empty(), PART)?;
    Ok(Reader::new(fields, PART))
}

/// Reads `node_bytes`, `subtree_bytes` and `gop_bytes`.
fn read_sizes(reader: &mut Reader) -> Result<[u64; 3]> {
    let node_bytes = reader.within(1..=MAX_BLOCK_BYTES)?;
    Ok([node_bytes, reader.within(0..=MAX_BYTES)?, reader.within(1..=MAX_BYTES)?])
}
