//! Motion fields and their syntax (motion.md).

mod blocks;
mod contexts;
mod field;
mod one_motion;
mod predictors;
mod projection;

pub use blocks::read_field;
pub use contexts::{MotionContext, motion_contexts};
pub use field::{CELL_SIDE, Cell, Field, Grid, Motion};
pub use projection::projected_field;
