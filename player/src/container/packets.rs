//! Packets, and how those of a GOP are found among bytes that may be damaged or may end early
//! (container.md#packets, container.md#damage and index.md#fetching-a-cut).

use super::bytes::{CRC_BYTES, MAX_VARINT_BYTES, Progress, Reader, checked};
use super::header::{Header, MAGIC, MAX_FRAMES};
use crate::error::Result;
use std::iter::Peekable;
use std::ops::Range;

const SYNC: &[u8] = &[0xA7, 0x4D];
const MAX_FRAMING_BYTES: usize = SYNC.len() + MAX_VARINT_BYTES;
const PART: &str = "a packet";

// These are from container.md#limits.
pub const MAX_PACKETS: usize = 128;
pub const MAX_QUALITY_LAYERS: usize = 16;
const MAX_LOWEST: u64 = 1 << 23;

/// How many times over a search may checksum its bytes in vain before it gives up. Bytes that are
/// full of false syncs would otherwise take a time that grows as the square of their number.
const MAX_WASTED_PASSES: u64 = 64;

pub struct Packet<'a> {
    /// Where the packet lies among the bytes that were searched.
    pub range: Range<usize>,
    /// Where its first segment that is not empty ends. The least cut of a GOP ends there.
    pub floor: usize,
    pub unit: u32,
    pub index: usize,
    pub last: bool,
    pub cut: bool,
    pub opens: bool,
    pub lowest: i32,
    pub slope: u8,
    /// The GOP's head, which is empty unless this is packet 0.
    pub head: &'a [u8],
    pub segments: Vec<&'a [u8]>,
    /// Whether the search came to it past a packet whose CRC holds but whose fields are invalid.
    follows_invalid: bool,
}

impl<'a> Packet<'a> {
    /// Reads a body that begins at the place `start` and that lacks its last `missing` bytes. The
    /// segment in which such a body ends counts as cut, and any later ones as dropped.
    fn read(body: &'a [u8], start: usize, missing: u64, range: Range<usize>) -> Result<Self> {
        let mut reader = Reader::new(body, PART);
        let unit = reader.within(0..MAX_FRAMES)?;
        let place = reader.within(0..8 * MAX_PACKETS)?;
        let extent = reader.within(4..4 * (MAX_LOWEST + 1))?;
        let slope = reader.byte()?;
        let (index, opens) = (place / 8, place & 1 != 0);
        reader.require(opens || index > 0)?;
        let head = if index == 0 { reader.string()? } else { &[] };
        let mut lengths = (0..extent % 4).map(|_| reader.varint()).collect::<Result<Vec<_>>>()?;
        let all = reader.rest().len() as u64 + missing;
        let stated = lengths.iter().fold(0, |sum, &length| u64::saturating_add(sum, length));
        reader.require(stated <= all)?;
        lengths.push(all - stated);

        let before_segments = start + body.len() - reader.rest().len();
        let mut segments = Vec::new();
        for length in lengths {
            let present = length.min(reader.rest().len() as u64);
            segments.push(reader.take(present)?);
            if present < length {
                break;
            }
        }
        let first_length = segments.iter().map(|segment| segment.len()).find(|&length| length > 0);
        Ok(Self {
            range,
            floor: before_segments + first_length.unwrap_or(0),
            unit,
            index,
            last: place & 4 != 0 && missing == 0,
            cut: place & 2 != 0 || missing > 0,
            opens,
            lowest: (extent / 4) as i32,
            slope,
            head,
            segments,
            follows_invalid: false,
        })
    }
}

/// Where the body of a packet begins and how long it claims to be, if one begins at `start`.
fn framing(bytes: &[u8], start: usize) -> Option<(usize, u64)> {
    let mut reader = Reader::new(bytes[start..].strip_prefix(SYNC)?, PART);
    let length = reader.varint().ok()?;
    Some((bytes.len() - reader.rest().len(), length))
}

/// The packet that begins at `start`, if the bytes end within it. No CRC vouches for it.
fn unfinished(bytes: &[u8], start: usize) -> Option<Packet<'_>> {
    let (body_start, length) = framing(bytes, start)?;
    let present = (bytes.len() - body_start) as u64;
    if present >= length + CRC_BYTES as u64 {
        return None;
    }
    let body = &bytes[body_start..][..present.min(length) as usize];
    Packet::read(body, body_start, length.saturating_sub(present), start..bytes.len()).ok()
}

/// Finds the packets whose CRCs hold and whose fields are valid, and steps over all else. If the
/// bytes end within a packet that directly follows those, that packet comes last.
pub struct Search<'a> {
    bytes: &'a [u8],
    position: usize,
    patience: u64,
}

impl<'a> Search<'a> {
    pub fn new(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position, patience: MAX_WASTED_PASSES * bytes.len() as u64 }
    }

    /// The place of the body of the packet at `start`, if there is one and its CRC holds.
    fn sound_body(&mut self, start: usize) -> Option<Range<usize>> {
        let (body_start, length) = framing(self.bytes, start)?;
        let end = usize::try_from((body_start + CRC_BYTES) as u64 + length).ok()?;
        if checked(self.bytes.get(start + SYNC.len()..end)?).is_none() {
            self.patience = self.patience.saturating_sub(length);
            return None;
        }
        Some(body_start..end - CRC_BYTES)
    }

    /// Whether another stream begins at `start`.
    fn is_envelope(&mut self, start: usize) -> bool {
        let rest = &self.bytes[start..];
        if !rest.starts_with(MAGIC) {
            return false;
        }
        self.patience = self.patience.saturating_sub(rest.len() as u64);
        matches!(Header::open(rest), Ok(Progress::Ready(_)))
    }
}

impl<'a> Iterator for Search<'a> {
    type Item = Packet<'a>;

    fn next(&mut self) -> Option<Packet<'a>> {
        let (bytes, expected) = (self.bytes, self.position);
        let mut follows_invalid = false;
        while self.position < bytes.len() {
            let start = self.position;
            if self.patience == 0 || self.is_envelope(start) {
                self.position = bytes.len();
                return None;
            }
            self.position += 1;
            if let Some(body) = self.sound_body(start) {
                self.position = body.end + CRC_BYTES;
                let range = start..self.position;
                match Packet::read(&bytes[body.clone()], body.start, 0, range) {
                    Ok(packet) => return Some(Packet { follows_invalid, ..packet }),
                    Err(_) => follows_invalid = true,
                }
            }
        }
        unfinished(bytes, expected)
    }
}

/// The packets of one GOP, up to the first that is missing or whose fields are invalid.
pub struct GopPackets<'a> {
    /// There is at least one.
    pub packets: Vec<Packet<'a>>,
}

impl<'a> GopPackets<'a> {
    /// The packets of the GOP whose packet 0 is the first that can be found in `bytes`.
    pub fn at_start_of(bytes: &'a [u8]) -> Option<Self> {
        Self::take(&mut Search::new(bytes, 0).peekable())
    }

    /// Takes a packet from `search`. If it is a packet 0, takes the rest of its GOP as well.
    pub(super) fn take(search: &mut Peekable<Search<'a>>) -> Option<Self> {
        let mut gop = Self { packets: vec![search.next().filter(|packet| packet.index == 0)?] };
        while let Some(packet) = search.next_if(|packet| gop.continues_with(packet)) {
            gop.packets.push(packet);
        }
        Some(gop)
    }

    fn continues_with(&self, next: &Packet) -> bool {
        let previous = self.last();
        let quality_layers =
            self.packets.iter().chain([next]).filter(|packet| packet.opens).count();
        (next.unit, next.index) == (previous.unit, previous.index + 1)
            && !next.follows_invalid
            && !previous.last
            && !previous.cut
            && quality_layers <= MAX_QUALITY_LAYERS
    }

    pub fn first(&self) -> &Packet<'a> {
        &self.packets[0]
    }

    pub fn last(&self) -> &Packet<'a> {
        &self.packets[self.packets.len() - 1]
    }

    /// Whether a packet of the GOP is lost among the `bytes` that were searched. A GOP that merely
    /// ends early, even within the fields of a packet, has lost none.
    pub fn has_lost_packets(&self, bytes: &[u8]) -> bool {
        let end = self.last().range.end;
        let rest = &bytes[end..];
        let ends_within_a_packet = match framing(bytes, end) {
            Some((body_start, length)) => ((bytes.len() - body_start) as u64) < length,
            None => {
                SYNC.starts_with(rest) || rest.starts_with(SYNC) && rest.len() < MAX_FRAMING_BYTES
            }
        };
        !self.last().last && (!ends_within_a_packet || Search::new(bytes, end).next().is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of container.md#packets.
    const EXAMPLE: [u8; 15] =
        [0xA7, 0x4D, 8, 0x10, 0x0C, 0x0D, 0x78, 2, 0x11, 0x22, 0x33, 0x3C, 0x79, 0x73, 0xC3];

    fn segments_and_cut(bytes: &[u8]) -> Option<(Vec<&[u8]>, bool)> {
        Search::new(bytes, 0).next().map(|packet| (packet.segments, packet.cut))
    }

    #[test]
    fn a_prefix_is_cut_in_the_segment_where_it_ends() {
        let whole = Some((vec![&[0x11, 0x22][..], &[0x33]], false));
        assert_eq!(segments_and_cut(&EXAMPLE), whole);
        assert_eq!(segments_and_cut(&EXAMPLE[..11]), whole);
        assert_eq!(segments_and_cut(&EXAMPLE[..10]), Some((vec![&[0x11, 0x22][..], &[]], true)));
        assert_eq!(segments_and_cut(&EXAMPLE[..9]), Some((vec![&[0x11][..]], true)));
        assert_eq!(segments_and_cut(&EXAMPLE[..7]), None);
    }

    #[test]
    fn a_search_steps_over_a_few_false_syncs_and_gives_up_on_many() {
        let found_after = |count| {
            let false_syncs = [0xA7, 0x4D, 0xFF, 0x7F].repeat(count);
            let bytes = [&false_syncs[..], &EXAMPLE, &[0; 1 << 14], &[0; 8]].concat();
            Search::new(&bytes, 0).count()
        };
        assert_eq!((found_after(10), found_after(1000)), (1, 0));
    }
}
