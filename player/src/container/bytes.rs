//! Varints, strings and CRCs, as the top of container.md defines them.

use crate::error::{Error, Result, require};
use std::ops::RangeBounds;

pub const CRC_BYTES: usize = 4;
pub const MAX_VARINT_BYTES: usize = 9;

/// What comes of reading a prefix of a stream, which may be too short.
pub enum Progress<T> {
    /// The reader must be given a prefix of at least this many bytes.
    Needs(u64),
    Ready(T),
}

/// Reads the fields of one part of a stream. All its errors name that part.
pub struct Reader<'a> {
    rest: &'a [u8],
    part: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], part: &'static str) -> Self {
        Self { rest: bytes, part }
    }

    /// The bytes that have not been read.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// Makes the part invalid unless the `rule` holds.
    pub fn require(&self, rule: bool) -> Result<()> {
        require(rule, self.part)
    }

    pub fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        self.require(count <= self.rest.len() as u64)?;
        let (taken, rest) = self.rest.split_at(count as usize);
        self.rest = rest;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for place in 0..MAX_VARINT_BYTES {
            let byte = self.byte()?;
            value |= u64::from(byte & 127) << (7 * place);
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Error::Invalid(self.part))
    }

    /// A varint that must lie in the `valid` range.
    pub fn within<T: TryFrom<u64> + PartialOrd>(
        &mut self,
        valid: impl RangeBounds<T>,
    ) -> Result<T> {
        let value = T::try_from(self.varint()?).ok();
        value.filter(|value| valid.contains(value)).ok_or(Error::Invalid(self.part))
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        let length = self.varint()?;
        self.take(length)
    }
}

/// The bytes before the CRC that ends `block`, if it holds.
pub fn checked(block: &[u8]) -> Option<&[u8]> {
    let (bytes, check) = block.split_last_chunk::<CRC_BYTES>()?;
    (crc(bytes) == u32::from_be_bytes(*check)).then_some(bytes)
}

/// The CRC-32 of zlib and PNG.
fn crc(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0xEDB8_8320;
    static REMAINDERS: [u32; 256] = {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            let (mut remainder, mut bit) = (byte as u32, 0);
            while bit < 8 {
                remainder = (remainder >> 1) ^ ((remainder & 1) * POLYNOMIAL);
                bit += 1;
            }
            table[byte] = remainder;
            byte += 1;
        }
        table
    };
    !bytes.iter().fold(!0, |crc, byte| (crc >> 8) ^ REMAINDERS[usize::from(crc as u8 ^ byte)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_varint_has_at_most_nine_bytes() {
        let read = |bytes: &[u8]| Reader::new(bytes, "a test").varint().ok();
        assert_eq!(read(&[0xAC, 0x02]), Some(300));
        assert_eq!(read(&[[0xFF; 8].as_slice(), &[0x7F]].concat()), Some(u64::MAX >> 1));
        assert_eq!(read(&[[0x80; 9].as_slice(), &[0]].concat()), None);
    }
}
