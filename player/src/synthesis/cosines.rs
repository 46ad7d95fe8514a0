//! Adding a subband's cosines to sums (synthesis.md#cosines).

use super::coefficients;
use super::picture::Sums;
use crate::cosines::{BLOCK_SIDE, Basis, SCAN, Set, Sets, blocks_of, next_state};
use crate::simd::I32x8;
use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

/// How far a block's cosines reach past each of its sides.
const REACH: i32 = 4;
const MAX_COEFFICIENT: i64 = (1 << 27) - 1;

/// `G[k][n]`, which is cosine k in one direction, for n from -4 to 11.
type Waves = [[i32; 16]; 8];

/// The lapped waves, by whether their block is the first of its row or column, and the last.
static LAPPED: LazyLock<[[Waves; 2]; 2]> = LazyLock::new(|| {
    from_fn(|is_first| {
        from_fn(|is_last| tabulate(|k, n| lapped(k, n, is_first == 1, is_last == 1)))
    })
});
static SHARP: LazyLock<Waves> = LazyLock::new(|| tabulate(sharp));

fn tabulate(g: impl Fn(i32, i32) -> f64) -> Waves {
    from_fn(|k| from_fn(|n| (32768.0 * g(k as i32, n as i32 - REACH)).round() as i32))
}

fn lapped(k: i32, n: i32, is_first: bool, is_last: bool) -> f64 {
    let stops_short = if n < 4 { is_first } else { is_last };
    let window = if stops_short {
        f64::from((0..BLOCK_SIDE).contains(&n))
    } else {
        (PI * (f64::from(n) + 4.5) / 16.0).sin()
    };
    window * (PI * (f64::from(k) + 0.5) * (f64::from(n) + 0.5) / 8.0).cos() / 2.0
}

fn sharp(k: i32, n: i32) -> f64 {
    if n >> 2 != k & 1 {
        return 0.0;
    }
    let scale = if k < 2 { 0.5 } else { FRAC_1_SQRT_2 };
    scale * (PI * f64::from(k >> 1) * (f64::from(n % 4) + 0.5) / 4.0).cos()
}

/// The waves of block number `block` of the `count` in a row or a column.
fn waves(basis: Basis, block: i32, count: i32) -> &'static Waves {
    match basis {
        Basis::Lapped => &LAPPED[usize::from(block == 0)][usize::from(block == count - 1)],
        Basis::Sharp => &SHARP,
    }
}

pub fn add_cosines(sums: &mut Sums, sets: &Sets) {
    let (rows, columns) = blocks_of(sums.size);
    for basis in [Basis::Lapped, Basis::Sharp] {
        let own: Vec<&Set> = sets.iter().filter(|set| set.basis == basis).collect();
        if own.is_empty() {
            continue;
        }
        for (r, c) in (0..rows).flat_map(|r| (0..columns).map(move |c| (r, c))) {
            if own.iter().any(|set| set.total(r, c) != 0) {
                let (down, across) = (waves(basis, r, rows), waves(basis, c, columns));
                add_block(sums, (r, c), &coefficients_of(&own, r, c), down, across);
            }
        }
    }
}

/// `K[v][u]` for block (r, c), before it is limited.
fn coefficients_of(sets: &[&Set], r: i32, c: i32) -> [[i64; 8]; 8] {
    let mut all = [[0; 8]; 8];
    for set in sets {
        let (block, is_complete, mut state) = (set.block(r, c), set.is_complete(r, c), 0);
        let first = block.nonzero.trailing_zeros() as usize;
        for (&level, &(v, u)) in block.levels[first..].iter().zip(&SCAN[first..]) {
            if level != 0 {
                all[usize::from(v)][usize::from(u)] +=
                    coefficients::of_cosine(level, is_complete.then_some(state), set.step);
            }
            state = next_state(state, level);
        }
    }
    all
}

fn add_block(sums: &mut Sums, (r, c): (i32, i32), k: &[[i64; 8]; 8], down: &Waves, across: &Waves) {
    // The second pass would need 64 bits. So each wave is split into its low 9 bits, which are all
    // that the final shift touches, and the rest.
    let zeros = [I32x8::splat(0); 2];
    let (mut waves, mut count) = ([(&down[0], zeros, zeros); 8], 0);
    for (row, down) in k.iter().zip(down).filter(|(row, _)| row.iter().any(|&k| k != 0)) {
        let mut wave = [0; 16];
        for (&k, cosine) in row.iter().zip(across).filter(|&(&k, _)| k != 0) {
            let k = k.clamp(-MAX_COEFFICIENT, MAX_COEFFICIENT);
            wave.iter_mut().zip(cosine).for_each(|(sum, &g)| *sum += k * i64::from(g));
        }
        let vectors = |wave: [i32; 16]| [I32x8::load(&wave), I32x8::load(&wave[8..])];
        let wave = wave.map(|sum| (sum >> 15) as i32);
        waves[count] = (down, vectors(wave.map(|w| w >> 9)), vectors(wave.map(|w| w & 511)));
        count += 1;
    }

    let (rows, left) = (0..sums.size.height, BLOCK_SIDE * c - REACH);
    for (n, y) in (0..16).zip(BLOCK_SIDE * r - REACH..).filter(|(_, y)| rows.contains(y)) {
        let (mut high, mut low) = (zeros, zeros);
        for (down, of_high, of_low) in &waves[..count] {
            let g = I32x8::splat(down[n]);
            high = [high[0] + of_high[0] * g, high[1] + of_high[1] * g];
            low = [low[0] + of_low[0] * g, low[1] + of_low[1] * g];
        }
        let row = sums.at_mut::<16>(y, left);
        (high[0] + (low[0] >> 9)).add_to(row);
        (high[1] + (low[1] >> 9)).add_to(&mut row[8..]);
    }
}
