//! The filter that mends a finished plane before it is shown (synthesis.md#the-post-filter).

use super::picture::{Picture, Sample};
use crate::container::Size;
use crate::notation::clip;
use crate::parsing::{PAIRS, PostFilter};
use crate::simd::{I16x8, I32x8};
use std::borrow::Cow;

/// The offset (down, across) of each pair of neighbours.
const OFFSETS: [(i32, i32); PAIRS] =
    [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (0, 4), (4, 0)];

/// How many quarters of a sample the tone curve covers. The middle one stands for 0.
const TONES: i32 = 2048;

/// Luma at the `size` of a colour.
pub fn guide(luma: &Picture<i16>, size: Size) -> Cow<'_, Picture<i16>> {
    if size.half_x == 0 {
        return Cow::Borrowed(luma);
    }
    let pair_sums = |y, x| {
        let sixteen = luma.at::<16>(y, 2 * x);
        let ones = I16x8::splat(1);
        I32x8(I16x8::load(sixteen).dot(ones), I16x8::load(&sixteen[8..]).dot(ones))
    };
    Cow::Owned(Picture::from_fn(size, |y, x| {
        let top = y << size.half_y;
        i16::clip((pair_sums(top, x) + pair_sums(top + size.half_y, x)) >> 2)
    }))
}

/// Filters a `plane`. `own` is that plane with 5 fractional bits, which the `guide` has too.
pub fn filtered<S: Sample>(
    filter: &PostFilter,
    plane: &Picture<S>,
    own: &Picture<i16>,
    guide: &Picture<i16>,
) -> Picture<S> {
    let (limit, minus_limit) = (I16x8::splat(filter.limit), I16x8::splat(-filter.limit));
    let reciprocal = I16x8::splat(16384 / filter.limit);
    let weights =
        filter.weights.map(|[a, b, c]| [I16x8::repeat(&[a, b]), I16x8::repeat(&[4 * c, 0])]);
    let curve = (!filter.knots.is_empty()).then(|| tone_curve(&filter.knots));

    Picture::from_fn(plane.size, |y, x| {
        let place =
            |dy, dx| [own, guide].map(|picture| I16x8::from_array(picture.at(y + dy, x + dx)));
        let terms = |[own_a, guide_a]: [I16x8; 2], [own_b, guide_b]: [I16x8; 2]| {
            let step = own_b - own_a;
            let clipped = (guide_b - guide_a).max(minus_limit).min(limit);
            [step, clipped, step.mul_high((limit - clipped.abs()) * reciprocal)]
        };
        let centre = place(0, 0);
        let mut sum = S::widen(plane.at(y, x)) * I32x8::splat(1 << (13 - S::F));
        for (&(dy, dx), weights) in OFFSETS.iter().zip(&weights) {
            let (after, before) = (terms(centre, place(dy, dx)), terms(place(-dy, -dx), centre));
            let [step, clipped, gated] = [0, 1, 2].map(|k| after[k] - before[k]);
            sum = sum
                + I32x8::weigh(step, clipped, weights[0])
                + I32x8::weigh(gated, gated, weights[1]);
        }
        let samples = S::rounded(sum, 13 - S::F);
        curve.as_ref().map_or(samples, |curve| toned(&samples, curve))
    })
}

/// The tone curve that is straight between these `knots`, of which there is at least one.
fn tone_curve(knots: &[(i32, i32)]) -> [i32; TONES as usize] {
    let mut curve = [8 * knots[0].1; _];
    let mut next = 0;
    for (x, tone) in (0..).zip(&mut curve) {
        next += usize::from(knots.get(next).is_some_and(|&(place, _)| x == 4 * place));
        match knots[next.saturating_sub(1)..] {
            _ if next == 0 => {}
            [(a, from), (b, to), ..] => {
                *tone = 8 * from + (8 * (to - from) * (x - 4 * a)).div_euclid(4 * (b - a));
            }
            _ => *tone = 8 * knots[next - 1].1,
        }
    }
    curve
}

fn toned<S: Sample>(samples: &[S; 8], curve: &[i32; TONES as usize]) -> [S; 8] {
    let amounts = samples.map(|sample| {
        let quarters = (sample.into() + (1 << (S::F - 3))) >> (S::F - 2);
        curve[clip(quarters + TONES / 2, 0, TONES - 1) as usize] << (S::F - 5)
    });
    S::clip(S::widen(samples) + I32x8::load(&amounts))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_spreads_one_sample_along_its_row() {
        let size = Size { height: 1, width: 8, half_y: 0, half_x: 0 };
        let plane = Picture::from_fn(size, |_, _| [0, 0, 0, 64, 0, 0, 0, 0_i16]);
        let mut filter = PostFilter { limit: 2, weights: [[0; 3]; PAIRS], knots: Vec::new() };
        filter.weights[0][0] = 32;
        assert_eq!(filtered(&filter, &plane, &plane, &plane).row(0), [0, 0, 8, 48, 8, 0, 0, 0]);
    }

    #[test]
    fn a_tone_curve_is_level_beyond_its_knots() {
        assert_eq!(tone_curve(&[(1, 2), (2, -1)])[2..11], [16, 16, 16, 10, 4, -2, -8, -8, -8]);
    }
}
