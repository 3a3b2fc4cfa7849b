//! rosbag2's own zstd compression, of whole files or of each message.

use super::MOST_MESSAGE_BYTES;
use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use tempfile::NamedTempFile;

pub(super) const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

/// SQLite cannot be read as a stream, so the file is unpacked to a scratch one.
pub(super) fn unpack_file(file: &Path) -> std::io::Result<NamedTempFile> {
    let mut unpacked = NamedTempFile::new()?;
    zstd::stream::copy_decode(File::open(file)?, &mut unpacked)?;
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
