//! The second stage of decoding, which turns a unit's atoms and motion into samples
//! (synthesis.md#frames).

mod coefficients;
mod cosines;
mod light;
mod moving;
mod picture;
mod post_filter;
mod prediction;
mod samples;
mod shapes;

use crate::container::Head;
use crate::gop::Layout;
use crate::parsing::Unit;
use crate::stamps::Stamps;
use light::Light;
use picture::{Picture, Sample, Sums};
use prediction::{Prediction, rectangles};
use std::ops::RangeInclusive;

/// Makes the frames of a GOP, whether its planes are narrow or wide.
pub trait Synthesis {
    /// Adds the samples of frame `t` to `output`.
    fn write_frame(&mut self, t: usize, output: &mut Vec<u8>);
}

pub fn start(
    head: Head,
    depth: u32,
    layout: Layout,
    unit: Unit,
    stamps: Option<Stamps>,
) -> Box<dyn Synthesis> {
    if head.wide {
        Box::new(Frames::<i32>::new(head, depth, layout, unit, stamps))
    } else {
        Box::new(Frames::<i16>::new(head, depth, layout, unit, stamps))
    }
}

/// The most memory that making the frames of a GOP takes.
pub fn memory_needed(layout: &Layout, is_wide: bool) -> u64 {
    // Beside the frames that are held there are the sheet, the filtered frame and the output.
    const SPARE_FRAMES: usize = 3;
    // One set of sums is in use at a time. The post-filter's inputs and the list of rectangles take
    // no more than a second one.
    const SETS_OF_SUMS: u64 = 2;

    let spans = spans(layout);
    let held_at = |t| layout.decoded_frames().filter(|&other| spans[other].contains(&t)).count();
    let frames = (0..spans.len()).map(held_at).max().unwrap_or(0) + SPARE_FRAMES;
    let of_plane =
        if is_wide { Picture::<i32>::memory_needed } else { Picture::<i16>::memory_needed };
    let of_colour =
        |&size| frames as u64 * of_plane(size) + SETS_OF_SUMS * Sums::memory_needed(size);
    shapes::MEMORY_OF_SHAPES + layout.sizes.iter().map(of_colour).sum::<u64>()
}

/// For each frame, the run of frames from the first to the last that need it. Those are the frame
/// itself and its descendants. A frame is held only while the one that is shown lies in that span.
fn spans(layout: &Layout) -> Vec<RangeInclusive<usize>> {
    let mut spans: Vec<_> = (0..layout.tree.frames.len()).map(|t| t..=t).collect();
    for t in layout.decoded_frames().rev() {
        let (first, last) = spans[t].clone().into_inner();
        for &parent in layout.tree.frames[t].parents.iter().flatten() {
            spans[parent] = first.min(*spans[parent].start())..=last.max(*spans[parent].end());
        }
    }
    spans
}

struct Frames<S> {
    head: Head,
    depth: u32,
    layout: Layout,
    unit: Unit,
    /// The stamps, with the plane of luma's sheet.
    stamps: Option<(Stamps, Picture<S>)>,
    spans: Vec<RangeInclusive<usize>>,
    /// The unfiltered planes of each frame. A frame that is not held has none.
    planes: Vec<Vec<Picture<S>>>,
}

impl<S: Sample> Frames<S> {
    fn new(head: Head, depth: u32, layout: Layout, unit: Unit, stamps: Option<Stamps>) -> Self {
        let (spans, planes) = (spans(&layout), vec![Vec::new(); head.count]);
        let mut frames = Self { head, depth, layout, unit, stamps: None, spans, planes };
        let sheet = frames.layout.sheet.map(|p| S::plane_of(&frames.picture(0, p, 0)));
        frames.stamps = stamps.zip(sheet);
        frames
    }

    fn light(&self, t: usize) -> Light {
        Light::at(&self.head.light, t)
    }

    /// The picture of subband `p` of a colour, plus a constant.
    fn picture(&self, colour: usize, p: usize, constant: i32) -> Sums {
        let number = self.layout.number(colour, p);
        let mut sums = Sums::new(self.layout.sizes[colour]);
        if constant != 0 {
            sums.fill(constant);
        }
        self.unit.atoms[number].iter().for_each(|atom| shapes::add_atom(&mut sums, atom));
        cosines::add_cosines(&mut sums, &self.unit.sets[number]);
        sums
    }

    /// Makes the planes of frame `t`, and first those of its ancestors, unless they are held.
    fn make(&mut self, t: usize) {
        if !self.planes[t].is_empty() {
            return;
        }
        let parents = self.layout.tree.frames[t].parents;
        parents.iter().flatten().for_each(|&parent| self.make(parent));
        let field = self.unit.fields[t].as_ref();
        let rectangles = field.map(rectangles).unwrap_or_default();

        let plane = |colour| {
            let light = self.light(t);
            let level = if parents.is_none() { light.levels[colour] } else { 0 };
            let mut sums = self.picture(colour, t, level.wrapping_mul(1024));
            if let Some((parents, field)) = parents.zip(field) {
                let prediction = Prediction {
                    parents: parents.map(|parent| &self.planes[parent][colour]),
                    field,
                    rectangles: &rectangles,
                    mixes: light.mixes(parents.map(|parent| self.light(parent)), colour),
                    is_luma: colour == 0,
                    is_sharp: self.head.sharp,
                };
                prediction.add_to(&mut sums);
            }
            if colour == 0 {
                self.add_stamps(&mut sums, t);
            }
            S::plane_of(&sums)
        };
        self.planes[t] = (0..self.layout.sizes.len()).map(plane).collect();
    }

    /// Adds the stamps of frame `t` to the sums of its luma (stamps.md#synthesis).
    fn add_stamps(&self, sums: &mut Sums, t: usize) {
        let Some((stamps, sheet)) = &self.stamps else { return };
        for stamp in &stamps.of_frames[t] {
            let glyph = &stamps.glyphs[stamp.glyph];
            for (i, j) in (0..glyph.height).flat_map(|i| (0..glyph.width).map(move |j| (i, j))) {
                let &[sample] = sheet.at(glyph.top + i, glyph.left + j);
                let [sum] = sums.at_mut(stamp.y + i, stamp.x + j);
                *sum = sum.wrapping_add((sample.into() * glyph.gain) << (12 - S::F));
            }
        }
    }

    /// Each plane of frame `t` after its post-filter, if it goes through one.
    fn filtered(&self, t: usize) -> Vec<Option<Picture<S>>> {
        let planes = &self.planes[t];
        let luma = S::narrowed(&planes[0]);
        let mut guide_of_chroma = None;
        let filtered = |(colour, plane): (usize, &Picture<S>)| {
            let filter =
                self.unit.post_filters[colour].as_ref().filter(|_| !self.light(t).is_blank())?;
            if colour == 0 {
                return Some(post_filter::filtered(filter, plane, &luma, &luma));
            }
            let guide =
                guide_of_chroma.get_or_insert_with(|| post_filter::guide(&luma, plane.size));
            Some(post_filter::filtered(filter, plane, &S::narrowed(plane), guide))
        };
        planes.iter().enumerate().map(filtered).collect()
    }
}

impl<S: Sample> Synthesis for Frames<S> {
    fn write_frame(&mut self, t: usize, output: &mut Vec<u8>) {
        for (planes, span) in self.planes.iter_mut().zip(&self.spans) {
            if !span.contains(&t) {
                planes.clear();
            }
        }
        self.make(t);
        let filtered = self.filtered(t);
        let pairs = filtered.iter().zip(&self.planes[t]);
        let shown: Vec<_> =
            pairs.map(|(filtered, plane)| filtered.as_ref().unwrap_or(plane)).collect();
        samples::write_samples(&shown, &self.head, self.depth, output);
    }
}
