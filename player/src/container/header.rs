//! The envelope, and the video header in it (container.md#envelope).

use super::bytes::{CRC_BYTES, MAX_VARINT_BYTES, Progress, Reader, checked};
use crate::error::{Error, Result};

pub const MAGIC: &[u8] = b"MTPV";
const IMAGE_MAGIC: &[u8] = b"MTPI";
const VERSION: u8 = 3;
const PART: &str = "its header";

// These are from container.md#limits and container.md#header-items.
pub const MAX_FRAMES: u32 = 1 << 24;
pub const MAX_TICKS_A_SECOND: u64 = 1 << 32;
const MAX_HEADER_BYTES: u64 = 1 << 23;
const MAX_SIDE: i32 = 8192;
const MAX_PIXELS: i32 = 8192 * 4352;
const MAX_ITEMS: usize = 64;
const DICTIONARY_ITEM: u64 = 1;

/// The code point of ITU-T H.273 that means "unspecified".
const UNSPECIFIED: u8 = 2;

#[derive(Clone, Copy)]
pub struct Ratio {
    pub numerator: u32,
    pub denominator: u32,
}

impl Ratio {
    fn read(reader: &mut Reader) -> Result<Self> {
        Ok(Self { numerator: reader.within(1..1 << 31)?, denominator: reader.within(1..1 << 31)? })
    }
}

/// The size of one colour of a frame.
#[derive(Clone, Copy, PartialEq)]
pub struct Size {
    pub height: i32,
    pub width: i32,
    /// This is 1 if the colour has half of luma's rows, and otherwise 0.
    pub half_y: i32,
    /// This says the same of its columns.
    pub half_x: i32,
}

impl Size {
    pub fn samples(self) -> u64 {
        (self.height * self.width) as u64
    }
}

/// The properties that tell a player how to show the frames. Each has the header's own number.
#[derive(Clone)]
pub struct Properties {
    pub pixel_aspect: Option<Ratio>,
    pub tick: Option<Ratio>,
    pub siting: u8,
    pub range: u8,
    pub matrix: u8,
    pub primaries: u8,
    pub transfer: u8,
    pub field_order: u8,
    pub quarter_turns: u8,
    pub mirrored: bool,
}

impl Properties {
    fn read(reader: &mut Reader) -> Result<Self> {
        let mask: u32 = reader.within(0..1 << 10)?;
        let has = |bit: u32| mask >> bit & 1 == 1;
        let pixel_aspect = has(0).then(|| Ratio::read(reader)).transpose()?;
        let tick = has(1).then(|| Ratio::read(reader)).transpose()?;
        let mut number =
            |bit, most: u8, absent| if has(bit) { reader.within(0..=most) } else { Ok(absent) };
        Ok(Self {
            pixel_aspect,
            tick,
            siting: number(2, 2, 0)?,
            range: number(3, 2, 0)?,
            matrix: number(4, 255, UNSPECIFIED)?,
            primaries: number(5, 255, UNSPECIFIED)?,
            transfer: number(6, 255, UNSPECIFIED)?,
            field_order: number(7, 2, 0)?,
            quarter_turns: number(8, 3, 0)?,
            mirrored: number(9, 1, 0)? == 1,
        })
    }
}

/// What holds for the whole of a video (container.md#video-header).
#[derive(Clone)]
pub struct Header {
    /// The length of the envelope, which is where the index or the first packet begins.
    pub envelope_bytes: usize,
    /// The size of each colour, with luma first.
    pub sizes: Vec<Size>,
    /// This is 0 for grey, 1 for 4:2:0, 2 for 4:2:2 and 3 for 4:4:4.
    pub chroma: u8,
    pub depth: u32,
    pub rate: Ratio,
    pub properties: Properties,
    /// How many frames the clip has at its full frame rate, unless the stream is open-ended.
    pub frames: Option<u32>,
    pub indexed: bool,
    pub out_of_step: bool,
    pub halvings: u32,
    pub origin: Option<Ratio>,
}

impl Header {
    /// Reads the envelope at the start of `prefix`.
    pub fn open(prefix: &[u8]) -> Result<Progress<Self>> {
        // Every sound envelope is longer than its magic, its version and the longest varint.
        const LEAST_BYTES: usize = MAGIC.len() + 1 + MAX_VARINT_BYTES;
        if prefix.starts_with(IMAGE_MAGIC) {
            return Err(Error::Image);
        }
        if prefix.iter().zip(MAGIC).any(|(byte, expected)| byte != expected) {
            return Err(Error::NotAStream);
        }
        if prefix.len() < LEAST_BYTES {
            return Ok(Progress::Needs(LEAST_BYTES as u64));
        }
        let mut reader = Reader::new(&prefix[MAGIC.len()..], PART);
        match reader.byte()? {
            VERSION => {}
            old @ 1..VERSION => return Err(Error::OldVersion(old)),
            unknown => return Err(Error::UnknownVersion(unknown)),
        }
        let length = reader.within(0..=MAX_HEADER_BYTES)? as usize;
        let start = prefix.len() - reader.rest().len();
        let envelope_bytes = start + length + CRC_BYTES;
        let Some(envelope) = prefix.get(..envelope_bytes) else {
            return Ok(Progress::Needs(envelope_bytes as u64));
        };
        let fields = &checked(envelope).ok_or(Error::Invalid(PART))?[start..];
        Self::read(Reader::new(fields, PART), envelope_bytes).map(Progress::Ready)
    }

    fn read(mut reader: Reader, envelope_bytes: usize) -> Result<Self> {
        let (width, height) = (reader.within(1..=MAX_SIDE)?, reader.within(1..=MAX_SIDE)?);
        reader.require(width * height <= MAX_PIXELS)?;
        let sampling: u8 = reader.within(0..20)?;
        let rate = Ratio::read(&mut reader)?;
        let properties = Properties::read(&mut reader)?;
        let frames = reader.within(0..=MAX_FRAMES)?;
        let scope: u32 = reader.within(0..64)?;
        if scope & 4 != 0 {
            return Err(Error::ExtendedProfile);
        }
        let origin = (scope & 8 != 0).then(|| Ratio::read(&mut reader)).transpose()?;
        pass_over_items(reader)?;
        Ok(Self {
            envelope_bytes,
            sizes: sizes_of_colours(height, width, sampling % 4),
            chroma: sampling % 4,
            depth: u32::from(8 + sampling / 4),
            rate,
            properties,
            frames: (frames > 0).then_some(frames),
            indexed: scope & 32 != 0,
            out_of_step: scope & 16 != 0,
            halvings: scope % 4,
            origin,
        })
    }

    /// The seconds that this many frames take at the header's rate.
    pub fn seconds(&self, frames: u32) -> f64 {
        f64::from(frames) * f64::from(self.rate.denominator) / f64::from(self.rate.numerator)
    }
}

fn sizes_of_colours(height: i32, width: i32, chroma: u8) -> Vec<Size> {
    let size = |half_y, half_x| Size {
        height: (height + half_y) >> half_y,
        width: (width + half_x) >> half_x,
        half_y,
        half_x,
    };
    let of_chroma = size(i32::from(chroma == 1), i32::from(chroma != 3));
    if chroma == 0 { vec![size(0, 0)] } else { vec![size(0, 0), of_chroma, of_chroma] }
}

/// Checks that no item changes the samples, as those of odd types do (container.md#header-items).
fn pass_over_items(mut reader: Reader) -> Result<()> {
    let mut previous = 0;
    for _ in 0..MAX_ITEMS {
        if reader.is_empty() {
            break;
        }
        let kind = reader.within(previous + 1..)?;
        reader.string()?;
        reader.require(kind != DICTIONARY_ITEM)?;
        if kind % 2 == 1 {
            return Err(Error::UnknownItem(kind));
        }
        previous = kind;
    }
    reader.require(reader.is_empty())
}
