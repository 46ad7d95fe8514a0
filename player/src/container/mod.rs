//! The bytes of a stream: its envelope, its packets and the heads of its GOPs (container.md).

mod bytes;
mod head;
mod header;
mod packets;
mod scanning;

pub use bytes::{Progress, Reader, checked};
pub use head::{Bars, Head, LightKnot};
pub use header::{Header, MAX_FRAMES, MAX_TICKS_A_SECOND, Ratio, Size};
pub use packets::{GopPackets, MAX_PACKETS, MAX_QUALITY_LAYERS, Packet};
pub use scanning::{Scan, scan};
