//! A decoder of M-Term Pursuit video: the main profile of format version 3.
//!
//! It follows the specification in `docs/format`, whose pages the comments cite by name, and its
//! modules mirror those pages. [`Gop`] is the place to start reading. It leads to the two stages of
//! decoding, which are `parsing` and `synthesis`.

mod atoms;
mod coding;
mod container;
mod cosines;
mod error;
#[allow(unsafe_code, reason = "naming an exported function counts as unsafe")]
mod exports;
mod gop;
mod index;
mod memory;
mod motion;
mod notation;
mod parsing;
mod simd;
mod stamps;
mod synthesis;

pub use container::{Header, Progress, scan};
pub use error::Error;
pub use gop::Gop;
