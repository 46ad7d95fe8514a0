//! Sampling shapes, and adding shaped atoms to sums (synthesis.md#tables and synthesis.md#shapes).

use super::coefficients;
use super::picture::Sums;
use crate::atoms::{ANGLES, Atom, HALF_LENGTH, ROLES, SHAPE_NUMBERS, Shape};
use crate::simd::{I16x8, I32x8};
use std::f64::consts::PI;
use std::sync::{LazyLock, OnceLock};

/// The most memory that the samples of all the shapes take together.
pub const MEMORY_OF_SHAPES: u64 = 16_000_000;

/// The side of a family's table, without its border of zeros.
const SIDE: usize = 128;
const LEAST_NORM: i64 = 819;

/// The product of two bells is taken to be 0 where it is under this, so that a shape is an oval.
const RIM: i64 = 2_072_809;

type FamilyTable = Vec<[i32; SIDE + 2]>;

static TABLES: [OnceLock<FamilyTable>; ROLES] = [const { OnceLock::new() }; _];

/// Each shape is sampled when it is first met, and is then kept.
static SAMPLED: LazyLock<Vec<OnceLock<Sampled>>> =
    LazyLock::new(|| (0..SHAPE_NUMBERS).map(|_| OnceLock::new()).collect());

fn table_of(role: u8) -> FamilyTable {
    let profile = |u: f64| match role {
        0 => 1.0,
        1 => u,
        2 => 2.0 - 4.0 * u * u,
        3 => (4.2 * u).sin(),
        _ => (4.2 * u).cos(),
    };
    let u: [f64; SIDE] = std::array::from_fn(|n| 2.5 * (2.0 * n as f64 - 127.0) / 128.0);
    let bell = u.map(|u| (32768.0 * (-u * u).exp()).round() as i64);
    let across = u.map(|u| (4096.0 * profile(u)).round() as i64);
    let value = |y: usize, x: usize| across[x] * (bell[y] * bell[x] - RIM).max(0);
    let places = || (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (y, x)));
    let peak = places().map(|(y, x)| value(y, x).abs()).fold(1, i64::max);

    let mut table = vec![[0; SIDE + 2]; SIDE + 2];
    for (y, x) in places() {
        let value = value(y, x);
        table[y + 1][x + 1] = (value.signum() * (((value.abs() << 14) + peak / 2) / peak)) as i32;
    }
    table
}

/// The table's value at a place that has 16 fractional bits.
fn interpolate(table: &FamilyTable, row: i32, column: i32) -> i16 {
    let (j, i) = ((row >> 16) as usize, (column >> 16) as usize);
    if j > SIDE || i > SIDE {
        return 0;
    }
    let (f, g) = (row >> 8 & 255, column >> 8 & 255);
    let along = |row: &[i32]| row[i] * (256 - g) + row[i + 1] * g;
    ((along(&table[j]) * (256 - f) + along(&table[j + 1]) * f + 32768) >> 16) as i16
}

/// Eight samples of a row of a shape. The first lies at (dy, dx) from the atom's position.
struct Run {
    dy: i16,
    dx: i16,
    samples: [i16; 8],
}

struct Sampled {
    /// The runs that cover all the samples which are not 0.
    runs: Box<[Run]>,
    norm: i64,
}

impl Sampled {
    fn new(shape: Shape) -> Self {
        const CENTRE: i32 = (129 << 15) + 128;
        let table = TABLES[usize::from(shape.role)].get_or_init(|| table_of(shape.role));
        let turn = PI * f64::from(shape.angle) / ANGLES as f64;
        let [c, s] = [turn.cos(), turn.sin()].map(|value| (16384.0 * value).round() as i64);
        let across = i64::from(shape.half_width() * shape.width());
        let along = i64::from(HALF_LENGTH * shape.length());
        let pace = |direction: i64, extent: i64| (direction << 24).div_euclid(extent) as i32;
        let (column_dx, column_dy) = (pace(c, across), pace(s, across));
        let (row_dx, row_dy) = (pace(-s, along), pace(c, along));

        // The turned rectangle of the table, with its border, lies within this reach of its centre.
        let reach =
            |a: i64, b: i64| (((a.abs() * across + b.abs() * along) * 65 / 64) >> 30) as i32 + 1;
        let (reach_y, reach_x) = (reach(s, c), reach(c, s));
        let (mut runs, mut energy) = (Vec::new(), 0);
        for dy in -reach_y..=reach_y {
            let (row, column) = (CENTRE + dy * row_dy, CENTRE + dy * column_dy);
            let sample = |dx| interpolate(table, row + dx * row_dx, column + dx * column_dx);
            let mut dx = -reach_x;
            while let Some(first) = (dx..=reach_x).find(|&dx| sample(dx) != 0) {
                let samples = std::array::from_fn(|i| sample(first + i as i32));
                energy += samples.iter().map(|&sample| i64::from(sample).pow(2)).sum::<i64>();
                runs.push(Run { dy: dy as i16, dx: first as i16, samples });
                dx = first + 8;
            }
        }
        Self { runs: runs.into(), norm: energy.isqrt().max(LEAST_NORM) }
    }
}

pub fn add_atom(sums: &mut Sums, atom: &Atom) {
    let shape = SAMPLED[atom.shape.number()].get_or_init(|| Sampled::new(atom.shape));
    let gain = (coefficients::of_shaped_atom(atom.level, atom.step) << 20).div_euclid(shape.norm);
    let (whole, fraction) = (I32x8::splat((gain >> 14) as i32), I32x8::splat(gain as i32 & 16383));
    let (rows, columns) = (0..sums.size.height, -7..sums.size.width);
    for run in &shape.runs {
        let (y, x) = (i32::from(atom.y) + i32::from(run.dy), i32::from(atom.x) + i32::from(run.dx));
        if rows.contains(&y) && columns.contains(&x) {
            let samples = I16x8::from_array(&run.samples).widen();
            (samples * whole + ((samples * fraction) >> 14)).add_to(sums.at_mut::<8>(y, x));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_the_shapes_fit_the_memory_that_is_set_aside() {
        let mut bytes = size_of_val(&SAMPLED[..]);
        for number in 0..SHAPE_NUMBERS {
            let [role, scale, elongation, angle] =
                [number / (14 * 6 * 32), number / (6 * 32) % 14, number / 32 % 6, number % 32]
                    .map(|part| part as u8);
            let shape = Shape { role, scale, elongation, angle };
            if shape.exists() && angle % (32 >> shape.angle_bits()) == 0 {
                bytes += size_of_val(&*Sampled::new(shape).runs);
            }
        }
        assert!(bytes as u64 <= MEMORY_OF_SHAPES, "they take {bytes} bytes");
    }
}
