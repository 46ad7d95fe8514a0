//! Letters that a screen repeats (stamps.md#syntax).

use crate::coding::{ArithmeticDecoder, Parsed, Table, valid_if};
use crate::container::{Head, Size};
use crate::error::{Error, Result};
use crate::notation::{parts_to_cover, unfold};

const MAX_GLYPHS: i32 = 1024;
const MAX_GLYPH_SIDE: i32 = 64;
const MAX_STAMPS: i32 = 32768;
const MAX_STEP: i32 = 32768;
const LEAST_GAIN: i32 = 72;

/// A rectangle of the sheet.
pub struct Glyph {
    pub top: i32,
    pub left: i32,
    pub height: i32,
    pub width: i32,
    /// What its samples are multiplied by, in 256ths (stamps.md#synthesis).
    pub gain: i32,
}

/// Adds a glyph to a frame, with its top left at the sample (y, x).
pub struct Stamp {
    pub glyph: usize,
    pub y: i32,
    pub x: i32,
}

pub struct Stamps {
    pub glyphs: Vec<Glyph>,
    /// The stamps of each frame, by its t.
    pub of_frames: Vec<Vec<Stamp>>,
}

impl Stamps {
    /// Reads the stamps of a GOP whose luma has this `size`, if it has any.
    pub fn read(head: &Head, size: Size) -> Result<Option<Self>> {
        let stamps = (!head.stamps.is_empty()).then(|| Self::parse(head, size));
        stamps.transpose().map_err(|_| Error::Invalid("the list of a GOP's stamps"))
    }

    fn parse(head: &Head, size: Size) -> Parsed<Self> {
        let mut decoder = ArithmeticDecoder::new(&head.stamps, false);
        let mut row = |count: i32, most: i32| -> Parsed<Vec<i32>> {
            let mut table = Table::default();
            (0..count).map(|_| table.read(&mut decoder, most)).collect()
        };
        let glyph_count = 1 + row(1, MAX_GLYPHS - 1)?[0];
        let heights = row(glyph_count, MAX_GLYPH_SIDE - 1)?;
        let widths = row(glyph_count, MAX_GLYPH_SIDE - 1)?;
        let counts = row(head.count as i32, MAX_STAMPS)?;
        let total = counts.iter().sum();
        valid_if(total <= MAX_STAMPS)?;
        let chosen = row(total, glyph_count - 1)?;
        let (downs, acrosses) = (row(total, MAX_STEP)?, row(total, MAX_STEP)?);

        let mut uses = vec![0; glyph_count as usize];
        chosen.iter().for_each(|&glyph| uses[glyph as usize] += 1);
        let glyphs = fill_sheet(&heights, &widths, &uses, size)?;

        let mut steps = chosen.into_iter().zip(downs).zip(acrosses);
        let (mut of_frames, mut bottom, mut right) = (Vec::new(), 0, 0);
        for count in counts {
            let (mut stamps, mut area) = (Vec::new(), 0);
            for ((glyph, down), across) in steps.by_ref().take(count as usize) {
                let Glyph { height, width, .. } = glyphs[glyph as usize];
                bottom += unfold(down);
                let (y, x) = (bottom - height, right + unfold(across));
                right = x + width;
                valid_if(y >= 0 && x >= 0 && bottom <= size.height && right <= size.width)?;
                area += height * width;
                stamps.push(Stamp { glyph: glyph as usize, y, x });
            }
            valid_if(area as u64 <= 4 * size.samples())?;
            of_frames.push(stamps);
        }
        Ok(Self { glyphs, of_frames })
    }
}

/// Lays the glyphs on the sheet in rows. Their `heights` and `widths` are given less 1, as sent.
fn fill_sheet(heights: &[i32], widths: &[i32], uses: &[i32], size: Size) -> Parsed<Vec<Glyph>> {
    let up = |length| 4 * parts_to_cover(length, 4);
    let (mut glyphs, mut top, mut left, mut bottom) = (Vec::new(), 0, 0, 0);
    for ((height, width), &uses) in heights.iter().zip(widths).zip(uses) {
        let (height, width) = (height + 1, width + 1);
        if left + width > size.width {
            (top, left) = (bottom, 0);
        }
        valid_if(top + height <= size.height && left + width <= size.width)?;
        let gain = (65536 / uses.max(1)).isqrt().max(LEAST_GAIN);
        glyphs.push(Glyph { top, left, height, width, gain });
        left += up(width);
        bottom = bottom.max(top + up(height));
    }
    Ok(glyphs)
}
