//! Changes of light, and how they weigh a frame's parents (synthesis.md#light).

use crate::container::LightKnot;

/// The gain of a frame that is blank, which is the least that there is.
const BLANK_GAIN: i32 = 256;
const FULL_GAIN: i32 = 255 * 256;

/// The quarters that each blend gives the two parents. The last is that of a flat cell in luma.
const QUARTERS: [[i32; 2]; 6] = [[2, 2], [4, 0], [0, 4], [3, 1], [1, 3], [0, 0]];

/// The light of one frame, 256 times as fine as that of a knot.
#[derive(Clone, Copy)]
pub struct Light {
    gain: i32,
    pub levels: [i32; 3],
}

/// How the cells of one blend are predicted.
#[derive(Clone, Copy)]
pub struct Mix {
    /// The weight of each parent, with 8 fractional bits.
    pub weights: [i16; 2],
    /// The cell's constant without its offset, with 12 fractional bits.
    pub constant: i32,
}

impl Light {
    /// The light of frame `t`.
    pub fn at(knots: &[LightKnot], t: usize) -> Self {
        let Some(last) = knots.last() else {
            return Self { gain: FULL_GAIN, levels: [0; 3] };
        };
        let next = knots.partition_point(|knot| knot.t <= t);
        let (a, b) = (&knots[next.saturating_sub(1)], knots.get(next).unwrap_or(last));
        let between = |of_a: i32, of_b: i32| {
            if a.t == b.t {
                return 256 * of_a;
            }
            let sum = i64::from(of_a) * (b.t - t) as i64 + i64::from(of_b) * (t - a.t) as i64;
            (256 * sum).div_euclid((b.t - a.t) as i64) as i32
        };
        let levels = [0, 1, 2].map(|colour| between(a.levels[colour], b.levels[colour]));
        Self { gain: between(a.gain, b.gain), levels }
    }

    pub fn is_blank(self) -> bool {
        self.gain == BLANK_GAIN
    }

    /// The mix of each blend, for one colour of a frame that has this light.
    pub fn mixes(self, parents: [Light; 2], colour: usize) -> [Mix; 6] {
        QUARTERS.map(|quarters| {
            let quarters = if colour > 0 && quarters == [0, 0] { [2, 2] } else { quarters };
            let [q0, q1] = [0, 1]
                .map(|s| if self.is_blank() || parents[s].is_blank() { 0 } else { quarters[s] });
            let mixed = (q0 * parents[0].gain + q1 * parents[1].gain).max(self.gain);
            let [w0, w1] = [q0, q1].map(|q| i64::from((256 * q * self.gain + mixed / 2) / mixed));
            let level = |light: Light| i64::from(light.levels[colour]);
            let constant =
                (256 * level(self) - w0 * level(parents[0]) - w1 * level(parents[1])) >> 6;
            Mix { weights: [w0 as i16, w1 as i16], constant: constant as i32 }
        })
    }
}
