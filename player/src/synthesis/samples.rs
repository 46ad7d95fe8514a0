//! Turning finished planes into the samples of the video (synthesis.md#samples and
//! synthesis.md#bars).

use super::picture::{Picture, Sample};
use crate::container::{Bars, Head, Size};
use crate::notation::clip;
use std::f64::consts::PI;

/// How many fractional bits the entries of the matrix M have.
const MATRIX_BITS: u32 = 14;

/// Adds the samples of a frame to `output`, colour by colour and row by row.
pub fn write_samples<S: Sample>(
    planes: &[&Picture<S>],
    head: &Head,
    depth: u32,
    output: &mut Vec<u8>,
) {
    let turn = PI * f64::from(head.turn) / 64.0;
    let one = 1 << MATRIX_BITS;
    let [cos, sin] = [turn.cos(), turn.sin()].map(|value| (f64::from(one) * value).round() as i32);
    // Each channel mixes at most two planes. These are their colours and their weights.
    let matrix = [([0, 0], [one, 0]), ([1, 2], [cos, -sin]), ([1, 2], [sin, cos])];
    let shift = MATRIX_BITS + S::F - (depth - 8);
    let peak = (1 << depth) - 1;

    for (channel, (colours, weights)) in matrix.into_iter().take(planes.len()).enumerate() {
        let (size, mean) = (planes[channel].size, i32::from(head.means[channel]));
        let mut row = vec![0; size.width as usize];
        for y in 0..size.height {
            let [first, second] = colours.map(|colour| planes[colour].row(y));
            for ((sample, &a), &b) in row.iter_mut().zip(first).zip(second) {
                *sample =
                    clip(mixed::<S>([a.into(), b.into()], weights, shift) + mean, 0, peak) as u16;
            }
            paint_bars(&mut row, y, size, planes[0].size, &head.bars, channel);
            if depth == 8 {
                output.extend(row.iter().map(|&sample| sample as u8));
            } else {
                output.extend(row.iter().flat_map(|sample| sample.to_le_bytes()));
            }
        }
    }
}

/// The weighed sum of two `values`, rounded and shifted right. Only wide planes need 64 bits for
/// it.
fn mixed<S: Sample>(values: [i32; 2], weights: [i32; 2], shift: u32) -> i32 {
    if size_of::<S>() == size_of::<i16>() {
        (values[0] * weights[0] + values[1] * weights[1] + (1 << (shift - 1))) >> shift
    } else {
        let product = |i: usize| i64::from(values[i]) * i64::from(weights[i]);
        ((product(0) + product(1) + (1 << (shift - 1))) >> shift) as i32
    }
}

/// Paints the bars over row `y` of a channel that has this `size`.
fn paint_bars(row: &mut [u16], y: i32, size: Size, luma: Size, bars: &Bars, channel: usize) {
    let [top, bottom] = [bars.top, bars.bottom].map(|bar| bar * size.height / luma.height);
    let [left, right] = [bars.left, bars.right].map(|bar| bar * size.width / luma.width);
    let left = if y < top || y >= size.height - bottom { size.width } else { left };
    row[..left as usize].fill(bars.values[channel]);
    row[(size.width - right) as usize..].fill(bars.values[channel]);
}
