//! Finding the GOPs of a stream without an index, as container.md#damage advises.

use super::head::Head;
use super::header::Header;
use super::packets::{GopPackets, Search};
use crate::error::{Error, Result};
use crate::index::{Curve, Row};
use crate::memory::Budget;

/// How far the slope of a GOP's floor lies above that of its packet 0 (index.md#curves).
const SLOPE_OF_FLOOR: u32 = 16;

// These bound the memory that a GOP takes in a scan, with that of the text which reports it.
const BYTES_OF_ROW: u64 = 1024;
const BYTES_OF_KNOT: u64 = 96;

/// A GOP that a scan has found.
pub struct ScannedGop {
    /// What a leaf of an index would say of it.
    pub row: Row,
    pub curve: Curve,
    /// When its last frame ends, in seconds.
    pub end_time: f64,
}

pub struct Scan {
    pub gops: Vec<ScannedGop>,
    /// Whether any frame, or any packet of a GOP, is lost.
    pub is_damaged: bool,
}

/// Finds every GOP of the whole `stream` whose head can be read.
pub fn scan(header: &Header, stream: &[u8], memory_cap: u64) -> Result<Scan> {
    let mut budget = Budget(memory_cap.saturating_sub(stream.len() as u64));
    let mut search = Search::new(stream, header.envelope_bytes.min(stream.len())).peekable();
    let mut scan = Scan { gops: Vec::new(), is_damaged: false };
    let mut next_frame = 0;
    // A cut to a lower frame rate drops the GOPs that have no frame left, and they are not lost.
    let loses_frames = |from: u32, to: u32| from.next_multiple_of(1 << header.halvings) < to;

    while search.peek().is_some() {
        let found = GopPackets::take(&mut search)
            .and_then(|packets| Some((Head::read(header, packets.first()).ok()?, packets)));
        let Some((head, packets)) = found.filter(|(head, _)| head.unit >= next_frame) else {
            scan.is_damaged = true;
            continue;
        };
        scan.is_damaged |= loses_frames(next_frame, head.unit) || !packets.last().last;
        let (first, count, time) = (head.unit, head.visible.len() as u32, head.times[0]);
        if let Some(before) = scan.gops.last_mut().filter(|_| first == next_frame) {
            before.end_time = time;
        }
        let need = BYTES_OF_ROW + BYTES_OF_KNOT * packets.packets.len() as u64;
        budget.charge(need).map_err(|_| Error::Memory(memory_cap))?;
        let bytes = packets.first().range.start as u64..packets.last().range.end as u64;
        let row = Row { first, count, time, bytes };
        scan.gops.push(ScannedGop { row, curve: curve(&packets), end_time: head.end_time });
        next_frame = first + count;
    }
    scan.is_damaged |= loses_frames(next_frame, header.frames.unwrap_or(0));
    Ok(scan)
}

/// The curve that has a knot at the GOP's floor, and one at the end of each packet. A packet whose
/// slope is no lower than that of the knot before it takes that knot over.
fn curve(gop: &GopPackets) -> Curve {
    let (first, start) = (gop.first(), gop.first().range.start);
    let mut knots = vec![(u32::from(first.slope) + SLOPE_OF_FLOOR, (first.floor - start) as u64)];
    for packet in &gop.packets {
        let (slope, size) = (u32::from(packet.slope), (packet.range.end - start) as u64);
        match knots.last_mut() {
            Some(before) if before.0 <= slope => before.1 = size,
            _ => knots.push((slope, size)),
        }
    }
    Curve { knots }
}
