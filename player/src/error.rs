//! What can go wrong, and the message that a viewer gets for it.

use std::fmt;

const HOW_TO_CONVERT: &str =
    "Convert it with: videocodec encode old.mtpv -o new.mtpv --layers auto --gop 1s";

/// A reason why a stream, or a part of one, cannot be used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    NotAStream,
    Image,
    OldVersion(u8),
    UnknownVersion(u8),
    ExtendedProfile,
    UnknownItem(u64),
    /// The part of the stream that is named breaks a rule of the format.
    Invalid(&'static str),
    /// The bytes given for a GOP do not begin with a packet 0 that can be read.
    NoFirstPacket,
    /// Decoding would take more memory than this cap, which is in bytes.
    Memory(u64),
    /// The caller has skipped a step, which this sentence names.
    Misuse(&'static str),
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NotAStream => write!(out, "This is not an M-Term Pursuit video."),
            Self::Image => write!(out, "This is a still image, and the player shows only video."),
            Self::OldVersion(version) => write!(
                out,
                "This video is in version {version} of the format, which is too old for the \
                 player. {HOW_TO_CONVERT}"
            ),
            Self::UnknownVersion(version) => write!(
                out,
                "This video is in version {version} of the format, which the player does not know."
            ),
            Self::ExtendedProfile => write!(
                out,
                "This video uses the extended profile, and the player has only the main profile. \
                 {HOW_TO_CONVERT}"
            ),
            Self::UnknownItem(kind) => write!(
                out,
                "This video needs a feature that the player does not know (header item {kind})."
            ),
            Self::Invalid(part) => write!(out, "The video is damaged: {part} is invalid."),
            Self::NoFirstPacket => {
                write!(out, "The video is damaged: the first packet of a GOP is lost.")
            }
            Self::Memory(cap) => write!(
                out,
                "This video needs more memory than the player may use, which is {} MB at most.",
                cap / 1_000_000
            ),
            Self::Misuse(sentence) => out.write_str(sentence),
        }
    }
}

impl std::error::Error for Error {}

/// Returns an error that names `part` unless the `rule` holds.
pub fn require(rule: bool, part: &'static str) -> Result<()> {
    if rule { Ok(()) } else { Err(Error::Invalid(part)) }
}
