//! The arithmetic decoder, and the two kinds of model that give it probabilities (coding.md).

mod arithmetic;
mod counted;
mod model;
mod weights;

use crate::memory::OverBudget;
pub use arithmetic::ArithmeticDecoder;
pub use counted::Table;
pub use model::{Model, ModelReader};
pub use weights::{ATOMS, Inputs, LAPPED, MOTION, SHARP, Sums};

/// Why a segment was not read to the end of its syntax (coding.md#where-a-segment-ends).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// The segment has run dry.
    Dry,
    /// The segment gave an invalid value. If it is cut, it merely ends there.
    Invalid,
    /// The segment has a fault that makes its packet invalid even if it is cut.
    Fault,
    /// What the segment holds does not fit under the cap on memory.
    Memory,
}

pub type Parsed<T> = Result<T, Stop>;

impl Stop {
    /// Turns an invalid value into a fault, for the places where a cut does not excuse one.
    pub fn strictly(self) -> Self {
        if self == Self::Invalid { Self::Fault } else { self }
    }
}

impl From<OverBudget> for Stop {
    fn from(_: OverBudget) -> Self {
        Self::Memory
    }
}

/// Stops at an invalid value unless the `rule` holds.
pub fn valid_if(rule: bool) -> Parsed<()> {
    if rule { Ok(()) } else { Err(Stop::Invalid) }
}
