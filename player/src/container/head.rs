//! The head of a GOP, with its light, its bars and its times (container.md#gop-head).

use super::bytes::Reader;
use super::header::{Header, MAX_FRAMES, MAX_TICKS_A_SECOND};
use super::packets::Packet;
use crate::error::Result;
use crate::gop::period;
use std::ops::Range;

const PART: &str = "the head of a GOP";

// These are the flags.
const CUBIC: u32 = 1;
const HAS_STILLS: u32 = 2;
const HAS_LIGHT: u32 = 4;
const SHARP: u32 = 8;
const WIDE: u32 = 16;
const IS_EDITED: u32 = 32;
const HAS_ROOT: u32 = 64;
const HAS_STAMPS: u32 = 128;
const HAS_BARS: u32 = 256;

// These are from container.md#limits and container.md#light.
const MAX_COUNT: usize = 256;
const MAX_LUMA_SAMPLES: u64 = 300_000_000;
const MAX_SECONDS: u64 = 1 << 30;
const MAX_CHANGE_OF_LIGHT: i32 = 16380;

/// The light at one frame (container.md#light).
#[derive(Clone, Copy)]
pub struct LightKnot {
    pub t: usize,
    /// The gain, in 255ths.
    pub gain: i32,
    /// Each colour's light level, in quarters of an 8-bit sample.
    pub levels: [i32; 3],
}

/// Borders of one flat colour. Their widths are in luma samples.
#[derive(Clone, Copy, Default)]
pub struct Bars {
    pub top: i32,
    pub bottom: i32,
    pub left: i32,
    pub right: i32,
    pub values: [u16; 3],
}

pub struct Head {
    /// The number in the clip of the first frame that is not hidden.
    pub unit: u32,
    /// How many frames the GOP has, with the hidden ones.
    pub count: usize,
    /// The frames that are not hidden.
    pub visible: Range<usize>,
    /// The number that frame 0 counts as in the tree (container.md#trimming-and-joining).
    pub phase: i32,
    pub reference: Option<usize>,
    pub sharp: bool,
    pub wide: bool,
    pub means: [u16; 3],
    pub turn: i32,
    pub light: Vec<LightKnot>,
    pub bars: Bars,
    /// The code of the stamps, which is empty if there are none.
    pub stamps: Vec<u8>,
    /// The time in seconds of each frame that is not hidden.
    pub times: Vec<f64>,
    /// When the last frame ends. If the frames have times of their own, this may be only a guess,
    /// because the next GOP's first frame is what ends it.
    pub end_time: f64,
}

impl Head {
    /// Reads the head of a GOP's packet 0.
    pub fn read(header: &Header, packet: &Packet) -> Result<Self> {
        let reader = &mut Reader::new(packet.head, PART);
        let flags = reader.within(0..2 * HAS_BARS)?;
        let has = |flag: u32| flags & flag != 0;
        reader.require(!has(CUBIC) && !has(HAS_STILLS))?;
        let count = reader.within(1..=MAX_COUNT)?;
        reader.require(count as u64 * header.sizes[0].samples() <= MAX_LUMA_SAMPLES)?;

        let (mut shift, mut visible) = (0, 0..count);
        if has(IS_EDITED) {
            shift = reader.within(0..period(count))?;
            visible.start = reader.within(0..count)?;
            visible.end -= reader.within(0..count - visible.start)?;
        }
        let numbers = packet.unit..packet.unit + visible.len() as u32;
        reader.require(shift % 8 == 0 || header.out_of_step)?;
        reader.require(numbers.end <= header.frames.unwrap_or(MAX_FRAMES))?;

        let reference = has(HAS_ROOT).then(|| reader.within(0..count)).transpose()?;
        let means = read_samples(reader, header)?;
        let turn = if header.sizes.len() == 3 { reader.within(0..64)? } else { 0 };
        let mut string_if = |flag| if has(flag) { reader.string() } else { Ok(&[][..]) };
        let light = read_light(string_if(HAS_LIGHT)?, header, count)?;
        let bars = read_bars(string_if(HAS_BARS)?, header)?;
        let stamps = string_if(HAS_STAMPS)?.to_vec();
        reader.require(has(HAS_STAMPS) != stamps.is_empty())?;

        let (times, end_time) = if reader.is_empty() {
            (numbers.clone().map(|n| header.seconds(n)).collect(), header.seconds(numbers.end))
        } else {
            let times = read_times(reader, visible.len())?;
            let end_time = end_of_frame(header, numbers.end - 1, times[times.len() - 1]);
            (times, end_time)
        };
        Ok(Self {
            unit: packet.unit,
            count,
            phase: packet.unit as i32 - visible.start as i32 + shift,
            visible,
            reference,
            sharp: has(SHARP),
            wide: has(WIDE),
            means,
            turn,
            light,
            bars,
            stamps,
            times,
            end_time,
        })
    }
}

/// Reads one sample of each colour.
fn read_samples(reader: &mut Reader, header: &Header) -> Result<[u16; 3]> {
    let mut samples = [0; 3];
    for sample in &mut samples[..header.sizes.len()] {
        *sample = reader.within(0..1 << header.depth)?;
    }
    Ok(samples)
}

fn read_light(string: &[u8], header: &Header, count: usize) -> Result<Vec<LightKnot>> {
    let mut reader = Reader::new(string, PART);
    let (mut knots, mut levels, mut earliest) = (Vec::new(), [0; 3], 0);
    while !reader.is_empty() {
        let t = reader.within(earliest..count)?;
        let gain = i32::from(reader.byte()?.max(1));
        for level in &mut levels[..header.sizes.len()] {
            let change = reader.within(0..=MAX_CHANGE_OF_LIGHT)?;
            *level += if change % 2 == 0 { change / 2 } else { -(change + 1) / 2 };
        }
        knots.push(LightKnot { t, gain, levels });
        earliest = t + 1;
    }
    Ok(knots)
}

fn read_bars(string: &[u8], header: &Header) -> Result<Bars> {
    if string.is_empty() {
        return Ok(Bars::default());
    }
    let (mut reader, luma) = (Reader::new(string, PART), header.sizes[0]);
    Ok(Bars {
        top: reader.within(0..=luma.height)?,
        bottom: reader.within(0..=luma.height)?,
        left: reader.within(0..=luma.width)?,
        right: reader.within(0..=luma.width)?,
        values: read_samples(&mut reader, header)?,
    })
}

/// Reads the times of this many `frames`, and gives them in seconds (container.md#times).
fn read_times(reader: &mut Reader, frames: usize) -> Result<Vec<f64>> {
    let clock = reader.within(1..=MAX_TICKS_A_SECOND)?;
    let latest = MAX_SECONDS * clock;
    let mut tick = reader.within(0..=latest)?;
    let mut times = vec![tick as f64 / clock as f64];
    while !reader.is_empty() {
        let interval = reader.within(1..=latest)?;
        for _ in 0..reader.within(1..=frames - times.len())? {
            tick += interval;
            reader.require(tick <= latest)?;
            times.push(tick as f64 / clock as f64);
        }
    }
    reader.require(times.len() == frames)?;
    Ok(times)
}

/// When the frame with this `number` in the clip ends, by the advice of container.md#times.
fn end_of_frame(header: &Header, number: u32, start: f64) -> f64 {
    let (rate, frames) = (header.rate, number + 1);
    let is_on_a_tick = header.properties.tick.is_some_and(|tick| {
        let dividend = [frames, rate.denominator, tick.denominator].map(u128::from);
        let divisor = u128::from(rate.numerator) * u128::from(tick.numerator);
        dividend.iter().product::<u128>().is_multiple_of(divisor)
    });
    let end_of_clip = header.seconds(frames);
    if header.frames == Some(frames) && end_of_clip > start && is_on_a_tick {
        end_of_clip
    } else {
        start + header.seconds(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_place_exactly_the_frames_that_are_shown() {
        let example = [0xE8, 0x07, 80, 40, 2, 50, 1];
        let times = |frames| read_times(&mut Reader::new(&example, PART), frames).ok();
        assert_eq!(times(4), Some(vec![0.08, 0.12, 0.16, 0.21]));
        assert_eq!((times(3), times(5)), (None, None));
    }
}
