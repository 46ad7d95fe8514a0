//! The amplitude that a level stands for (synthesis.md#coefficients).

/// `2 ** (i / 8)`, with 15 fractional bits.
const MANTISSAS: [i64; 8] = [32768, 35734, 38968, 42495, 46341, 50535, 55109, 60097];

/// The coefficient of a shaped atom.
pub fn of_shaped_atom(level: i32, step: u8) -> i64 {
    of_parts(128 * i64::from(level) + 58 * i64::from(level.signum()), step)
}

/// The coefficient of a cosine. The trellis's `state` is known only if its block is complete.
pub fn of_cosine(level: i32, state: Option<usize>, step: u8) -> i64 {
    let toward_zero = state.map_or(27, |state| 54 * (state as i64 & 1));
    of_parts(108 * i64::from(level) - toward_zero * i64::from(level.signum()), step)
}

/// The coefficient of so many 128ths of a step.
fn of_parts(parts: i64, step: u8) -> i64 {
    let (product, octave) = (parts.abs() * MANTISSAS[usize::from(step & 7)], step >> 3);
    let size = if octave < 20 { product >> (20 - octave) } else { product << (octave - 20) };
    parts.signum() * size.min(i32::MAX.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_coefficient_of_the_example_and_the_largest() {
        assert_eq!(of_shaped_atom(-2, 128), -643_072);
        assert_eq!(of_shaped_atom((1 << 24) - 1, 255), (1 << 31) - 1);
    }
}
