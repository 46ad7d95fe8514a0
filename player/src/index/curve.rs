//! Curves, which give a size in bytes for each slope (index.md#curves).

use super::MAX_BYTES;
use crate::container::{MAX_PACKETS, Reader};
use crate::error::Result;

const MAX_SLOPE: u32 = 511;

#[derive(Debug, PartialEq)]
pub struct Curve {
    /// Each knot is a slope and a size. There are at least two, and their slopes fall.
    pub knots: Vec<(u32, u64)>,
}

impl Curve {
    /// Reads the curve of a GOP.
    pub fn read(reader: &mut Reader) -> Result<Self> {
        Self::read_with(reader, MAX_PACKETS, |reader| reader.within(1..=MAX_SLOPE))
    }

    /// Reads the total curve, whose falls are all 1.
    pub fn read_total(reader: &mut Reader) -> Result<Self> {
        Self::read_with(reader, MAX_SLOPE as usize, |_| Ok(1))
    }

    fn read_with(
        reader: &mut Reader,
        most_knots: usize,
        read_fall: fn(&mut Reader) -> Result<u32>,
    ) -> Result<Self> {
        let mut knots = vec![(reader.within(0..=MAX_SLOPE)?, reader.within(1..=MAX_BYTES)?)];
        for before in 0..reader.within(1..=most_knots)? {
            let (slope, fall) = (knots[before].0, read_fall(reader)?);
            reader.require(fall <= slope)?;
            knots.push((slope - fall, 0));
        }
        for knot in 1..knots.len() {
            let before = knots[knot - 1].1;
            knots[knot].1 = before + reader.within(0..=MAX_BYTES - before)?;
        }
        Ok(Self { knots })
    }

    /// The sum of some `curves` at every whole slope, rounded up.
    pub fn total(curves: &[&Curve]) -> Self {
        let slopes = || curves.iter().flat_map(|curve| &curve.knots).map(|knot| knot.0);
        let (least, most) = (slopes().min().unwrap_or(0), slopes().max().unwrap_or(0));
        let size_at = |slope| curves.iter().map(|curve| curve.size_at(slope)).sum::<f64>().ceil();
        Self { knots: (least..=most).rev().map(|slope| (slope, size_at(slope) as u64)).collect() }
    }

    /// The size at the last knot, where nothing is cut.
    pub fn whole_size(&self) -> u64 {
        self.knots[self.knots.len() - 1].1
    }

    fn size_at(&self, slope: u32) -> f64 {
        match self.knots.iter().position(|knot| knot.0 <= slope) {
            None => self.whole_size() as f64,
            Some(0) => self.knots[0].1 as f64,
            Some(next) => {
                let ((high, small), (low, large)) = (self.knots[next - 1], self.knots[next]);
                let rise = (large - small) * u64::from(high - slope);
                small as f64 + rise as f64 / f64::from(high - low)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_is_linear_between_knots_and_constant_beyond_them() {
        let example = [0x96, 1, 0xC8, 1, 2, 16, 10, 0xAC, 2, 0xDC, 11];
        let curve = Curve::read(&mut Reader::new(&example, "a test")).unwrap();
        assert_eq!(curve.knots, [(150, 200), (134, 500), (124, 2000)]);
        assert_eq!([200, 129, 0].map(|slope| curve.size_at(slope)), [200.0, 1250.0, 2000.0]);
    }
}
