//! The one place where files are opened and bytes become text and numbers.

use super::error::{Error, unreadable};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_TEXT_BYTES: u64 = 128 << 20;

/// A text file as UTF-8, with `\n` line ends and no byte-order mark.
pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    decode(read_bytes(path, MAX_TEXT_BYTES)?).map_err(|cause| Error::new(path, cause))
}

pub(super) fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, Error> {
    let refusal = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => Error::new(path, "no such file"),
        std::io::ErrorKind::IsADirectory => Error::new(path, "this is a folder, not a file"),
        _ => Error::new(path, unreadable(error)),
    };
    let too_large = || Error::new(path, format!("the file is over the limit of {} MiB", max_bytes >> 20));
    let file = File::open(path).map_err(refusal)?;
    let stated_bytes = file.metadata().map_err(refusal)?.len();
    if stated_bytes > max_bytes {
        return Err(too_large());
    }
    // A pipe states no size, so the reading is bounded too.
    let mut bytes = Vec::with_capacity(stated_bytes as usize);
    file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(refusal)?;
    if bytes.len() as u64 > max_bytes { Err(too_large()) } else { Ok(bytes) }
}

/// `None` for a pipe too: looking into one would use up its beginning.
pub(super) fn open_plain_file(path: &Path) -> Option<File> {
    if path.is_file() { File::open(path).ok() } else { None }
}

/// Enough to tell a format by; empty if the file cannot be looked into.
pub(super) fn beginning(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    _ = open_plain_file(path).map(|file| file.take(4096).read_to_end(&mut head));
    head
}

/// The KML in a KMZ; `None` if the bytes are no archive, or it holds none.
fn unzipped_kml(bytes: &[u8]) -> Option<Result<Vec<u8>, &'static str>> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(
        Some(bytes).filter(|bytes| bytes.starts_with(b"PK\x03\x04"))?,
    ))
    .ok()?;
    let count = archive.len();
    let depth_of = |index: usize| {
        let name = archive.by_index_raw(index).ok().map(|entry| entry.name_raw().to_ascii_lowercase())?;
        (name.ends_with(b".kml") && !name.starts_with(b"__macosx")).then(|| (name.contains(&b'/'), index))
    };
    let ((_, index), mut text) = ((0..count).filter_map(depth_of).min()?, Vec::new());
    let is_read = archive
        .by_index(index)
        .is_ok_and(|entry| entry.take(MAX_TEXT_BYTES + 1).read_to_end(&mut text).is_ok());
    let is_whole = is_read && text.len() as u64 <= MAX_TEXT_BYTES;
    Some(
        is_whole.then_some(text).ok_or("the KML in this KMZ is damaged, locked or over the limit of 128 MiB"),
    )
}

/// Those that can be listed, in no order.
pub(super) fn paths_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

pub(super) fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    let bytes = unzipped_kml(&bytes).transpose()?.unwrap_or(bytes);
    if let Some(cause) = binary_format(&bytes) {
        return Err(cause);
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let mut text = match marked {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            // Digits and signs are the same in every legacy code page; only names can come out wrong.
            let encoding = declared_encoding(error.as_bytes()).unwrap_or(WINDOWS_1252);
            encoding.decode(error.as_bytes()).0.into_owned()
        }),
    };
    // DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    if text.contains('\0') {
        return Err("this is binary data, not text in UTF-8, UTF-16 or a legacy code page");
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Joined files hold further marks, and text pasted from a web page holds no-break spaces.
    Ok(if text.is_ascii() { text } else { text.replace('\u{feff}', "").replace('\u{a0}', " ") })
}

pub(super) const AN_IMAGE: &str =
    "this is an image: give the map_server YAML file that names it and its resolution";

/// Advice for the binary files that are given in place of text by mistake.
fn binary_format(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => {
            Some("this is a zip archive, but no whole KMZ: unzip it, or save a spreadsheet as CSV")
        }
        [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => {
            Some("this is a gzip or bzip2 archive: unpack it first")
        }
        [0x89, b'P', b'N', b'G', ..]
        | [0xff, 0xd8, 0xff, ..]
        | [b'P', b'1'..=b'7', b'\n' | b'\r', ..]
        | [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Some(AN_IMAGE),
        _ => None,
    }
}

/// In UTF-16, every other byte of ASCII is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |offset| head.iter().skip(offset).step_by(2).filter(|b| **b == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// The encoding that an XML declaration names, unless that is a Unicode one, which the bytes are not.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (_, rest) = head.strip_prefix("<?xml")?.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
        .filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8)
}

/// A number as people type it: with a decimal point or comma, and any kind of minus sign.
/// It may be infinite or NaN.
pub(super) fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| {
        // Spreadsheets keep a value as text by an apostrophe or a formula.
        let bare = text.trim().trim_start_matches(['\'', '=']).trim_matches('"');
        bare.replace(',', ".").replace(['−', '–'], "-").replace('∞', "inf").parse().ok()
    })
}

/// A column's or a property's name, without its case and punctuation.
pub(super) fn plain(name: &str) -> String {
    name.to_lowercase().replace(|symbol: char| !symbol.is_alphanumeric(), "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let windows = "48°;é\r\nb\r\n";
        let utf16 =
            |text: &str, bytes_of: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes_of).collect();
        let saved: [Vec<u8>; 7] = [
            format!("\u{feff}{windows}").into(),
            utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
            utf16(windows, u16::to_le_bytes),
            utf16(windows, u16::to_be_bytes),
            b"48\xb0;\xe9\nb\n".into(),
            "48°;é\rb\r".into(),
            "48°;é\nb\n\u{1a}".into(),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), "48°;é\nb\n");
        }
    }

    #[test]
    fn a_declared_code_page_is_used() {
        let text = decode(b"<?xml version='1.0' encoding='windows-1251'?><a>\xe4</a>".into()).unwrap();
        assert!(text.ends_with("<a>д</a>"));
    }

    #[test]
    fn what_is_not_text_is_named() {
        assert!(decode(b"PK\x03\x04".into()).unwrap_err().contains("KMZ"));
        assert!(decode(b"P5\n1 1\n255\n\0".into()).unwrap_err().contains("YAML"));
        assert!(decode(b"abc\0\0defg".into()).unwrap_err().contains("binary"));
    }

    #[test]
    fn a_file_over_the_limit_is_refused_unread() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_TEXT_BYTES + 1).unwrap();
        assert!(read_text(file.path()).unwrap_err().to_string().ends_with("limit of 128 MiB"));
    }

    #[test]
    fn numbers_are_read_as_typed() {
        for typed in ["-1.5", " -1,5 ", "−1.5", "'-1.5", "=\"-1.5\"", "-15E-1"] {
            assert_eq!(parse_number(typed), Some(-1.5), "{typed}");
        }
        assert_eq!(parse_number("1,234.5"), None);
    }
}
