//! rosbag2's own zstd compression, of whole files or of each message.

use super::storage::{MOST_MESSAGE_BYTES, Storage};
use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use tempfile::NamedTempFile;

pub(super) const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
/// A real bag packs some tenfold.
const GREATEST_RATIO: u64 = 1000;

/// SQLite cannot be read as a stream, so the file is unpacked to a scratch one.
pub(super) fn unpack_file(file: &Path) -> std::io::Result<NamedTempFile> {
    let mut unpacked = NamedTempFile::new()?;
    let most_bytes = file.metadata()?.len().saturating_mul(GREATEST_RATIO).max(1 << 26);
    let mut start = [0; 6];
    let mut plain = zstd::Decoder::new(File::open(file)?)?.take(most_bytes);
    plain.read_exact(&mut start)?;
    if Storage::of(&start).is_none() {
        return Err(std::io::Error::other("it holds no bag"));
    }
    std::io::copy(&mut start.chain(&mut plain), &mut unpacked)?;
    if plain.limit() == 0 {
        return Err(std::io::Error::other(format!(
            "it is over the limit of {GREATEST_RATIO} times its size"
        )));
    }
    Ok(unpacked)
}

/// No plain CDR begins as zstd does.
pub(super) fn unpack_message(message: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    if !message.starts_with(&MAGIC) {
        return Ok(message.into());
    }
    let mut bytes = Vec::new();
    let read = zstd::Decoder::with_buffer(message)
        .and_then(|decoder| decoder.take(MOST_MESSAGE_BYTES as u64).read_to_end(&mut bytes));
    read.map(|_| bytes.into()).map_err(|error| format!("it cannot be unpacked: {error}"))
}
