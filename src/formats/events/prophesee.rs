//! Prophesee's files: RAW, in EVT2 or EVT3, and DAT. Each begins with lines that start with `%`.

use super::source::{Header, Source, for_each_block, header_lines};
use super::words::{Evt3, HighTime};
use crate::msg::Event;
use std::io::Read;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Evt2,
    Evt3,
    Dat,
}

/// Older files name only the camera's plug-in.
const SENSORS: [(&str, (usize, usize)); 5] = [
    ("genx320", (320, 320)),
    ("gen3", (640, 480)),
    ("gen4", (1280, 720)),
    ("imx636", (1280, 720)),
    ("imx646", (1280, 720)),
];

/// `None` if the header is not Prophesee's: a text log may begin with `%` too.
pub(super) fn read_header(source: &mut Source) -> Result<Option<(Encoding, Header)>, String> {
    let lines = header_lines(source, b"% ", "% end")?;
    let words = lines.iter().flat_map(|line| line.split([' ', ';', '=', '\t']));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let after = |key: &str| words.windows(2).find(|pair| pair[0] == key).map(|pair| pair[1]);
    let (encoding, format) = match after("format").filter(|name| name.starts_with("evt")).or(after("evt")) {
        Some("2.0" | "evt2") => (Encoding::Evt2, "EVT2"),
        Some("3.0" | "evt3") => (Encoding::Evt3, "EVT3"),
        Some(other) => {
            return Err(format!("its encoding {other} is not EVT2 or EVT3; Metavision can convert it"));
        }
        None if after("data") == Some("file") || after("version") == Some("2") => (Encoding::Dat, "DAT"),
        None => return Ok(None),
    };
    let number = |text: &str| text.parse::<usize>().ok();
    let stated =
        (after("geometry").and_then(|size| size.split_once('x'))).or(after("width").zip(after("height")));
    let by_plugin =
        || SENSORS.iter().find(|(name, _)| after("plugin_name").is_some_and(|plugin| plugin.contains(name)));
    let size = stated
        .and_then(|(width, height)| number(width).zip(number(height)))
        .or_else(|| by_plugin().map(|sensor| sensor.1));
    if encoding == Encoding::Dat {
        let mut layout = [0; 2];
        if source.read_exact(&mut layout).is_err() || !matches!(layout, [0 | 12, 8]) {
            return Err("this DAT file does not hold change events of 8 bytes".to_owned());
        }
    }
    Ok(Some((encoding, Header::new(format, size)?)))
}

pub(super) fn read(
    source: &mut Source,
    encoding: Encoding,
    mut visit: impl FnMut(Event),
) -> Result<(), String> {
    let (mut evt3, mut high, mut high_us) = (Evt3::default(), HighTime::default(), None);
    for_each_block(source, |bytes| match encoding {
        Encoding::Evt3 => evt3.decode(bytes, &mut visit),
        Encoding::Evt2 => {
            for word in bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)) {
                match (word >> 28, high_us) {
                    (8, _) => high_us = Some(high.update(word & 0x0fff_ffff, 28) << 6),
                    (polarity @ (0 | 1), Some(high_us)) => {
                        let (x, y) = ((word >> 11) as u16 & 0x7ff, word as u16 & 0x7ff);
                        let time_us = high_us | i64::from(word >> 22 & 0x3f);
                        visit(Event { time_us, x, y, is_on: polarity == 1 });
                    }
                    _ => {}
                }
            }
        }
        Encoding::Dat => {
            for record in bytes.as_chunks().0.iter().map(|record| u64::from_le_bytes(*record)) {
                let time_us = high.update((record as u32) >> 12, 20) << 12 | (record & 0xfff) as i64;
                let (x, y) = ((record >> 32) as u16 & 0x3fff, (record >> 46) as u16 & 0x3fff);
                visit(Event { time_us, x, y, is_on: record >> 60 != 0 });
            }
        }
    })
}
