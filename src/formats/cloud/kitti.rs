//! KITTI's `.bin`: little-endian float32 x, y, z and intensity. nuScenes adds the ring.
//!
//! With no header to say so, any bytes would pass for points. So the values must be such as a lidar gives.

use super::stored::StoredCloud;

const FIELDS: [&str; 5] = ["x", "y", "z", "intensity", "ring"];
/// Other bytes, read as float32, mostly lie outside.
const PLAUSIBLE_M: std::ops::Range<f32> = 1e-20..1e5;

pub(super) fn begins_as_text(bytes: &[u8]) -> bool {
    bytes.iter().take(16).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

pub(super) fn parse(bytes: &[u8]) -> Result<StoredCloud, String> {
    if bytes.is_empty() {
        return Err("the file is empty".to_owned());
    }
    let refusal = |cause: &str| {
        Err(format!("this is neither PCD, a bag nor KITTI's float32 x, y, z and intensity: {cause}"))
    };
    if bytes.iter().all(|byte| (b'\t'..=b'~').contains(byte)) {
        return refusal("it is text with no FIELDS line");
    }
    let values: Vec<f32> = bytes.as_chunks().0.iter().map(|word| f32::from_le_bytes(*word)).collect();
    let rings = || values.iter().skip(4).step_by(5);
    let has_rings = bytes.len().is_multiple_of(20)
        && (!bytes.len().is_multiple_of(16) || rings().count() >= 32)
        && rings().all(|ring| f32::from(*ring as u8) == *ring)
        && rings().any(|ring| *ring > 0.0)
        && values.iter().any(|value| value.fract().abs() > 0.0);
    let (format, width) = if has_rings { ("nuScenes", 5) } else { ("KITTI", 4) };
    if !bytes.len().is_multiple_of(4 * width) {
        return refusal(&format!(
            "{} bytes are no whole number of points, so it may be cut short",
            bytes.len()
        ));
    }
    let records = || values.chunks_exact(width);
    let is_absurd = |value: &f32| value.is_normal() && !PLAUSIBLE_M.contains(&value.abs());
    if 2 * records().filter(|record| record[..3].iter().any(is_absurd)).count() > records().len() {
        return refusal("most of its numbers are no distances");
    }
    // With another number of values to a point, coordinates come to stand in the intensity's place.
    let negative = records().filter(|record| record[3] < 0.0).count();
    if 10 * negative.min(records().len() - negative) > records().len() {
        return refusal("many intensities are negative, so its points have another layout");
    }
    let points = records().map(|record| [record[0], record[1], record[2]]).collect();
    Ok(StoredCloud { format, fields: FIELDS[..width].iter().map(|name| name.to_string()).collect(), points })
}
