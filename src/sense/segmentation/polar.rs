//! A polar grid round the sensor, whose cells grow with the range as the gaps between a lidar's beams do.

pub(super) const SECTORS: usize = 128;
pub(super) const RINGS: usize = 48;
/// They are numbered sector by sector, outwards. This number is that of a point that is no echo.
pub(super) const CELLS: usize = SECTORS * RINGS;
/// The rings divide each doubling of the range plus this into eight: they are 0.25 m wide at first, and 2 m at 20 m.
const RANGE_OFFSET_M: f32 = 2.0;
/// A float's exponent and the first three bits of its mantissa count those eighths, so no logarithm is needed.
const RING_SHIFT: u32 = 20;
const FARTHEST_M: f32 = 1000.0;

#[inline]
pub(super) fn range_m([x, y, _]: [f32; 3]) -> f32 {
    (x * x + y * y).sqrt()
}

/// The nearest whole number, modulo 2²². Unlike a cast, this compiles to vector instructions.
#[inline]
pub(super) fn wrapped(value: f32) -> u32 {
    const UNIT_IN_LAST_PLACE: f32 = (3 << 22) as f32;
    (value + UNIT_IN_LAST_PLACE).to_bits()
}

#[inline]
pub(super) fn cell_of(point @ [x, y, z]: [f32; 3]) -> u16 {
    let range_m = range_m(point);
    let ring = (range_m + RANGE_OFFSET_M).to_bits().wrapping_sub(RANGE_OFFSET_M.to_bits()) >> RING_SHIFT;
    // The way round a diamond, from 0 to 4, stands in for the bearing.
    let side = y / (x.abs() + y.abs() + f32::MIN_POSITIVE);
    let way = if x < 0.0 { 3.0 - side } else { 1.0 + side };
    let sector = wrapped(way * (SECTORS / 4) as f32) % SECTORS as u32;
    let distance_m = range_m + z.abs();
    let is_echo = (distance_m > 0.0) & (distance_m < FARTHEST_M);
    (if is_echo { sector * RINGS as u32 + ring.min(RINGS as u32 - 1) } else { CELLS as u32 }) as u16
}

/// The range at which a ring begins.
pub(super) fn ring_start_m(ring: usize) -> f32 {
    f32::from_bits(RANGE_OFFSET_M.to_bits() + ((ring as u32) << RING_SHIFT)) - RANGE_OFFSET_M
}

/// The gradient, at `point`, of a height that grows by `rise_m` from each sector to the next.
pub(super) fn gradient_across([x, y, _]: [f32; 3], rise_m: f32) -> [f32; 2] {
    let scale = rise_m * (SECTORS / 4) as f32 / ((x.abs() + y.abs()).powi(2) + 1e-6);
    [-y * scale, x * scale]
}
