//! AEDAT 2, as jAER records a DVS128 or a DAVIS: lines that start with `#`, then big-endian pairs of
//! an address and microseconds. Its addresses count from the right and from the bottom.

use super::source::{Header, Source, for_each_block, header_lines};
use super::words::HighTime;
use crate::msg::{Event, SensorSize};

const CHIPS: [(&str, (usize, usize)); 7] = [
    ("davis240", (240, 180)),
    ("sbret10", (240, 180)),
    ("davis346", (346, 260)),
    ("davis640", (640, 480)),
    ("davis208", (208, 192)),
    ("dvs128", (128, 128)),
    ("tmpdiff128", (128, 128)),
];

pub(super) fn read_header(source: &mut Source) -> Result<Header, String> {
    let lines = header_lines(source, b"#", "#end of ascii header")?;
    // Files from before the DAVIS do not name their chip.
    let chip = lines.iter().find_map(|line| line.strip_prefix("# aechip:")).unwrap_or("dvs128").trim();
    let (_, size) = (CHIPS.iter().find(|(name, _)| chip.contains(name)))
        .ok_or(format!("its chip {chip} is not a DVS128 or a DAVIS; DV can convert it to AEDAT 4"))?;
    Header::new("AEDAT 2", Some(*size))
}

pub(super) fn read(
    source: &mut Source,
    size: SensorSize,
    mut visit: impl FnMut(Event),
) -> Result<(), String> {
    let mut high = HighTime::default();
    for_each_block(source, |bytes| {
        for record in bytes.as_chunks().0.iter().map(|record| u64::from_be_bytes(*record)) {
            let address = (record >> 32) as u32;
            let (x, y, is_on) = match size.width {
                128 if address >> 15 == 0 => (address >> 1 & 0x7f, address >> 8 & 0x7f, address & 1 == 0),
                // Bit 31 marks a frame's or the IMU's sample, and bit 10 a trigger.
                129.. if address & 0x8000_0400 == 0 => {
                    (address >> 12 & 0x3ff, address >> 22 & 0x1ff, address & 0x800 != 0)
                }
                _ => continue,
            };
            let time_us = high.update((record as u32) >> 20, 12) << 20 | (record & 0xf_ffff) as i64;
            visit(Event {
                time_us,
                x: (size.width - 1).wrapping_sub(x as u16),
                y: (size.height - 1).wrapping_sub(y as u16),
                is_on,
            });
        }
    })
}
