//! Cosines, which are the atoms for dense detail (cosines.md).

mod contexts;
mod sets;
mod syntax;

pub use sets::{BLOCK_SIDE, Basis, SCAN, Set, Sets, blocks_of, next_state};
pub use syntax::CosineReader;
