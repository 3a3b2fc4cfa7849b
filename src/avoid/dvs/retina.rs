//! Sums the events in patches of a level picture, whatever the sensor's size and pitch.
//!
//! Distances in that picture are in *pixels* of the paper's sensor, down from the horizon. Ground that is r pixels down
//! lies h·f / r ahead, and flows at v·r² / (h·f). So the rows grow by a ninth each, and each is a ninth nearer than the last.

use crate::msg::{Event, SensorSize};
use crate::robot::CameraSettings;

pub(super) const COLUMNS: usize = 64;
/// The first row below the horizon.
pub(super) const HORIZON: usize = 28;
pub(super) const ROWS: usize = 2 * HORIZON;
/// Within this many pixels of the horizon, a row is one pixel high.
const LINEAR_PX: f32 = 9.0;
/// The paper's sensor: 128 pixels over 60°.
const USUAL_FOCAL_PX: f64 = 110.85;
/// The most that a bump and a learned pitch together may shift the picture, as a share of its height.
const GREATEST_SHIFT: f64 = 0.125;

/// A value for each patch, row by row from the top. Events count +1 or −1 for each of a patch's pixels.
pub(super) type Patches = [[f32; COLUMNS]; ROWS];

/// The row, with its fraction, that lies so many pixels down.
pub(super) fn row_at(down_px: f32) -> f32 {
    let size = down_px.abs() / LINEAR_PX;
    HORIZON as f32 + LINEAR_PX * if size < 1.0 { size } else { 1.0 + size.ln() }.copysign(down_px)
}

pub(super) fn down_px(row: f32) -> f32 {
    let size = (row - HORIZON as f32).abs() / LINEAR_PX;
    LINEAR_PX * if size < 1.0 { size } else { (size - 1.0).exp() }.copysign(row - HORIZON as f32)
}

/// How the level picture lies before the camera.
#[derive(Clone, Copy)]
pub(super) struct Optics {
    pub focal_px: f32,
    pub column_px: f32,
    /// The last row that the sensor sees.
    pub bottom_row: usize,
    /// Of each row. It holds whole rows of the sensor, so this is up to half a pixel off the plain rule.
    pub middles_px: [f32; ROWS],
}

impl Optics {
    /// How far to the left a line of sight goes for each metre ahead.
    pub fn left_per_m(&self, column: f32) -> f32 {
        (COLUMNS as f32 / 2.0 - column) * self.column_px / self.focal_px
    }

    pub fn column_at(&self, left_per_m: f32) -> f32 {
        COLUMNS as f32 / 2.0 - left_per_m * self.focal_px / self.column_px
    }
}

/// Where the events of one of the sensor's rows go.
#[derive(Clone, Copy, Default)]
struct Address {
    first_patch: u32,
    /// In 65,536ths of a column: that of the sensor's first pixel, and from one pixel to the next.
    start: i32,
    stride: i32,
    /// For an event of either polarity; 0 outside the level picture.
    weights: [f32; 2],
}

pub(super) struct Retina {
    pub optics: Optics,
    /// With room for the shift at either end.
    addresses: Vec<Address>,
    margin: usize,
    offset: usize,
    sensor_focal_px: f64,
    /// Since the last frame.
    pub fresh: Box<Patches>,
}

impl Retina {
    pub fn new(camera: &CameraSettings, size: SensorSize) -> Self {
        let (width, height) = (f64::from(size.width), f64::from(size.height));
        let half_view = (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let (sensor_focal_px, margin) = (width / 2.0 / half_view, (GREATEST_SHIFT * height) as usize);
        let focal_px = sensor_focal_px.min(USUAL_FOCAL_PX);
        // At the sensor's left edge.
        let sight = |index: usize| {
            camera.line_of_sight(0.0, (index as f64 - margin as f64 + 0.5) / height, width / height)
        };
        let down_of = |index: usize| (focal_px * -sight(index).z / sight(index).x) as f32;
        let row_of = |index: usize| {
            let row = row_at(down_of(index));
            (sight(index).x > 0.0 && (0.0..ROWS as f32).contains(&row)).then_some(row as usize)
        };
        let rows: Vec<Option<usize>> = (0..usize::from(size.height) + 2 * margin).map(row_of).collect();
        let address = |(index, row): (usize, &Option<usize>)| {
            let columns = COLUMNS as f64 * sight(index).y / sight(index).x / half_view;
            let weight = (columns / width / rows.iter().filter(|other| *other == row).count() as f64) as f32;
            let [start, stride] = [(COLUMNS as f64 - columns + columns / width) / 2.0, columns / width]
                .map(|at| (65_536.0 * at) as i32);
            row.map_or(Address::default(), |row| Address {
                first_patch: (row * COLUMNS) as u32,
                start,
                stride,
                weights: [-weight, weight],
            })
        };
        let bottom_row = rows[..rows.len() - margin].iter().flatten().max().copied().unwrap_or_default();
        let middles_px = std::array::from_fn(|row| {
            let own = Vec::from_iter((0..rows.len()).filter(|index| rows[*index] == Some(row)).map(down_of));
            own.first()
                .zip(own.last())
                .map_or(down_px(row as f32 + 0.5), |(first, last)| first.midpoint(*last))
        });
        let column_px = (2.0 * half_view * focal_px / COLUMNS as f64) as f32;
        Self {
            optics: Optics { focal_px: focal_px as f32, column_px, bottom_row, middles_px },
            addresses: rows.iter().enumerate().map(address).collect(),
            margin,
            offset: margin,
            sensor_focal_px,
            fresh: Box::new([[0.0; COLUMNS]; ROWS]),
        }
    }

    /// Allows for a camera that looks this much farther down than its settings say.
    pub fn tilt(&mut self, down_rad: f64) {
        let shift = (down_rad * self.sensor_focal_px).round() as isize;
        self.offset = self.margin.saturating_add_signed(shift).min(2 * self.margin);
    }

    /// The event must lie on the sensor.
    #[inline]
    pub fn add(&mut self, event: Event) {
        let Address { first_patch, start, stride, weights } =
            self.addresses[usize::from(event.y) + self.offset];
        let column = (start.wrapping_add(stride.wrapping_mul(event.x.into())) >> 16) as usize;
        if column < COLUMNS {
            self.fresh.as_flattened_mut()[first_patch as usize + column] += weights[usize::from(event.is_on)];
        }
    }
}
