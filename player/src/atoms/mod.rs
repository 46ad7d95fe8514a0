//! Shaped atoms: their dictionary, their contexts and their syntax (atoms.md).

mod contexts;
mod dictionary;
mod maps;
mod subset;
mod syntax;

pub use contexts::Contexts;
pub use dictionary::{ANGLES, HALF_LENGTH, ROLES, SHAPE_NUMBERS, Shape};
pub use maps::{Mark, add_mark_of_cosine};
pub use subset::{Allowance, Strip, Subset, UNBOUNDED, band_count, strips};
pub use syntax::{Atom, AtomReader, read_steps};
