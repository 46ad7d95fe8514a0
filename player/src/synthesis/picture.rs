//! Pictures, and the three kinds of number that they hold (synthesis.md#numbers).

use crate::container::Size;
use crate::memory::bytes_of;
use crate::simd::{I16x8, I32x8};
use std::borrow::Cow;

/// Each row has this many spare samples on either side, so that no loop over a row needs a special
/// case for its ends. What is added to the margins of sums is never used. The margins of a plane
/// repeat the samples at its edges.
pub const MARGIN: i32 = 16;

#[derive(Clone)]
pub struct Picture<T> {
    pub size: Size,
    stride: i32,
    samples: Vec<T>,
}

/// A picture that everything in a frame is added to. It has 20 fractional bits, and wraps round.
pub type Sums = Picture<i32>;

impl<T: Copy + Default> Picture<T> {
    pub fn new(size: Size) -> Self {
        let stride = stride_of(size);
        Self { size, stride, samples: vec![T::default(); (stride * size.height) as usize] }
    }

    pub fn memory_needed(size: Size) -> u64 {
        bytes_of::<T>((stride_of(size) * size.height) as u64)
    }

    /// The picture whose eight samples from (y, x) on are `eight(y, x)`, with its margins filled.
    #[inline]
    pub fn from_fn(size: Size, mut eight: impl FnMut(i32, i32) -> [T; 8]) -> Self {
        let mut picture = Self::new(size);
        let (left, right) = (MARGIN as usize, (MARGIN + size.width) as usize);
        for (y, row) in (0..).zip(picture.samples.chunks_mut(picture.stride as usize)) {
            let (chunks, _) = row[left..right + 7].as_chunks_mut();
            for (i, chunk) in chunks.iter_mut().enumerate() {
                *chunk = eight(y, 8 * i as i32);
            }
            let (first, last) = (row[left], row[right - 1]);
            row[..left].fill(first);
            row[right..].fill(last);
        }
        picture
    }

    pub fn fill(&mut self, value: T) {
        self.samples.fill(value);
    }

    /// The N samples from (y, x) on. They may lie in the margins, and y is clipped to the picture.
    #[inline]
    pub fn at<const N: usize>(&self, y: i32, x: i32) -> &[T; N] {
        let start = (y.min(self.size.height - 1).max(0) * self.stride + MARGIN + x) as usize;
        self.samples[start..].first_chunk().expect("the margins are wide enough")
    }

    /// The N samples from (y, x) on, which may lie in the margins.
    #[inline]
    pub fn at_mut<const N: usize>(&mut self, y: i32, x: i32) -> &mut [T; N] {
        let start = (y * self.stride + MARGIN + x) as usize;
        self.samples[start..].first_chunk_mut().expect("the margins are wide enough")
    }

    /// Row y without its margins.
    pub fn row(&self, y: i32) -> &[T] {
        &self.samples[(y * self.stride + MARGIN) as usize..][..self.size.width as usize]
    }
}

fn stride_of(size: Size) -> i32 {
    (size.width + 7) / 8 * 8 + 2 * MARGIN
}

/// The type of a plane's samples: `i16` in a narrow plane, and `i32` in a wide one.
pub trait Sample: Copy + Default + Into<i32> + 'static {
    /// How many fractional bits a sample has.
    const F: u32;

    fn widen(eight: &[Self; 8]) -> I32x8;

    /// Eight values, clipped to the range of a plane.
    fn clip(values: I32x8) -> [Self; 8];

    /// `a * weights[0] + b * weights[1]` in each lane.
    fn weigh(a: &[Self; 8], b: &[Self; 8], weights: &[i16; 2]) -> I32x8;

    /// The plane with 5 fractional bits, as the post-filter reads it.
    fn narrowed(plane: &Picture<Self>) -> Cow<'_, Picture<i16>>;

    /// The function `rounded(v, n)`.
    #[inline]
    fn rounded(values: I32x8, n: u32) -> [Self; 8] {
        Self::clip((values + I32x8::splat(1 << (n - 1))) >> n)
    }

    /// The plane that some sums are rounded to.
    fn plane_of(sums: &Sums) -> Picture<Self> {
        Picture::from_fn(sums.size, |y, x| {
            Self::rounded(I32x8::load(sums.at::<8>(y, x)), 20 - Self::F)
        })
    }
}

impl Sample for i16 {
    const F: u32 = 5;

    fn widen(eight: &[i16; 8]) -> I32x8 {
        I16x8::from_array(eight).widen()
    }

    fn clip(values: I32x8) -> [i16; 8] {
        values.narrow().to_array()
    }

    fn weigh(a: &[i16; 8], b: &[i16; 8], weights: &[i16; 2]) -> I32x8 {
        I32x8::weigh(I16x8::from_array(a), I16x8::from_array(b), I16x8::repeat(weights))
    }

    fn narrowed(plane: &Picture<i16>) -> Cow<'_, Picture<i16>> {
        Cow::Borrowed(plane)
    }
}

impl Sample for i32 {
    const F: u32 = 11;

    fn widen(eight: &[i32; 8]) -> I32x8 {
        I32x8::load(eight)
    }

    fn clip(values: I32x8) -> [i32; 8] {
        let mut eight = [0; 8];
        values.clip(-(1024 << Self::F), (1024 << Self::F) - 1).store(&mut eight);
        eight
    }

    fn weigh(a: &[i32; 8], b: &[i32; 8], weights: &[i16; 2]) -> I32x8 {
        let [of_a, of_b] = weights.map(|weight| I32x8::splat(weight.into()));
        I32x8::load(a) * of_a + I32x8::load(b) * of_b
    }

    fn narrowed(plane: &Picture<i32>) -> Cow<'_, Picture<i16>> {
        let eight = |y, x| i16::clip(Self::widen(plane.at(y, x)) >> (Self::F - i16::F));
        Cow::Owned(Picture::from_fn(plane.size, eight))
    }
}
