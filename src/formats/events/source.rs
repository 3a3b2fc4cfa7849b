//! Reading an event file: its header, and then its blocks.

use crate::formats::error::unreadable;
use crate::msg::SensorSize;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};

pub(super) const BLOCK_BYTES: usize = 1 << 16;
const MOST_HEADER_LINES: usize = 100_000;
const LONGEST_HEADER_LINE: u64 = 1 << 16;

pub(super) type Source = BufReader<File>;

/// What a recording says of itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub format: &'static str,
    pub size: Option<SensorSize>,
}

impl Header {
    pub(super) fn new(format: &'static str, size: Option<(usize, usize)>) -> Result<Self, String> {
        Ok(Self { format, size: size.map(|(width, height)| SensorSize::new(width, height)).transpose()? })
    }
}

/// The lines that begin with `mark`, in lower case. The binary data that follows may begin with that
/// mark too, so a line counts only if it starts as text.
pub(super) fn header_lines(source: &mut Source, mark: &[u8], last: &str) -> Result<Vec<String>, String> {
    let mut lines: Vec<String> = Vec::new();
    while lines.len() < MOST_HEADER_LINES && lines.last().is_none_or(|line| line != last) {
        let mut line = Vec::new();
        let length = source.take(LONGEST_HEADER_LINE).read_until(b'\n', &mut line).map_err(unreadable)?;
        let is_text = line.iter().take(8).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        if !(line.starts_with(mark) && is_text && line.ends_with(b"\n")) {
            source.seek_relative(-(length as i64)).map_err(unreadable)?;
            break;
        }
        lines.push(String::from_utf8_lossy(&line).trim().to_lowercase());
    }
    Ok(lines)
}

/// Every block but the last is a whole number of records of any of the formats.
#[inline]
pub(super) fn for_each_block(source: &mut Source, mut visit: impl FnMut(&[u8])) -> Result<(), String> {
    let mut block = Vec::with_capacity(BLOCK_BYTES);
    while source.take(BLOCK_BYTES as u64).read_to_end(&mut block).map_err(unreadable)? > 0 {
        visit(&block);
        block.clear();
    }
    Ok(())
}
