//! The fields of a ROS 2 message, as CDR lays them out.

use crate::space::Time;

const CUT_SHORT: &str = "it ends before its last field";

pub(in crate::formats) struct Cdr<'a> {
    body: &'a [u8],
    at: usize,
    is_big_endian: bool,
}

impl<'a> Cdr<'a> {
    pub fn new(message: &'a [u8]) -> Result<Self, &'static str> {
        match message {
            [0, order @ (0 | 1), _, _, body @ ..] => Ok(Self { body, at: 0, is_big_endian: *order == 0 }),
            _ => Err("it is not plain CDR"),
        }
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8], &'static str> {
        let bytes = self.body.get(self.at..).and_then(|rest| rest.get(..count)).ok_or(CUT_SHORT)?;
        self.at += count;
        Ok(bytes)
    }

    /// An unsigned number of `size` bytes, which begins at a multiple of its size.
    pub fn number(&mut self, size: usize) -> Result<u64, &'static str> {
        self.at = self.at.next_multiple_of(size);
        let (bytes, shift_in) =
            (self.take(size)?.iter(), |number: u64, byte: &u8| number << 8 | u64::from(*byte));
        Ok(if self.is_big_endian { bytes.fold(0, shift_in) } else { bytes.rev().fold(0, shift_in) })
    }

    pub fn count(&mut self) -> Result<usize, &'static str> {
        Ok(self.number(4)? as usize)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], &'static str> {
        let count = self.count()?;
        self.take(count)
    }

    pub fn text(&mut self) -> Result<&'a str, &'static str> {
        Ok(str::from_utf8(self.bytes()?).map_err(|_| "a name in it is not text")?.trim_end_matches('\0'))
    }

    pub fn stamp(&mut self) -> Result<Time, &'static str> {
        let (seconds, nanos) = (self.number(4)? as i32, self.number(4)? as i64);
        Ok(Time::from_nanos(i64::from(seconds) * 1_000_000_000 + nanos))
    }

    pub fn skip_header(&mut self) -> Result<(), &'static str> {
        self.take(8)?;
        self.bytes().map(drop)
    }
}

/// The stamp of a message that begins with a header; 0 if it is too short for one.
pub(crate) fn stamp_of(message: &[u8]) -> Time {
    Cdr::new(message).and_then(|mut fields| fields.stamp()).unwrap_or_default()
}
