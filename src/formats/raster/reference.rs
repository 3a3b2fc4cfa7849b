//! Where a raster's pixels lie on the earth.

use crate::space::{Cell, Datum, GeoPoint, Grid, Placement};
use nalgebra::{Matrix3, Vector3};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

/// Pixels are placed exactly at every so many cells of a grid, and along straight lines in between.
const LATTICE: usize = 32;

pub(super) struct Reference {
    system: Proj,
    earth: Proj,
    pub code: u16,
    /// From a column and a row, counted from the top left pixel's outer corner, to the system's coordinates; and back.
    to_system: Matrix3<f64>,
    to_pixel: Matrix3<f64>,
}

impl Reference {
    /// `rows` give x and y as a·column + b·row + c. Angles are in degrees.
    pub fn new(code: u16, [[a, b, c], [d, e, f]]: [[f64; 3]; 2]) -> Result<Self, String> {
        let unknown = |cause| {
            format!("its coordinate system, EPSG:{code}, cannot be used ({cause}): reproject it to EPSG:4326")
        };
        let (system, earth) =
            (Proj::from_epsg_code(code).map_err(unknown)?, Proj::from_epsg_code(4326).map_err(unknown)?);
        let unit = if system.is_latlong() { 1f64.to_radians() } else { 1.0 };
        let to_system =
            Matrix3::new(a * unit, b * unit, c * unit, d * unit, e * unit, f * unit, 0.0, 0.0, 1.0);
        let to_pixel =
            to_system.try_inverse().filter(|inverse| inverse.iter().all(|number| number.is_finite()));
        Ok(Self { system, earth, code, to_system, to_pixel: to_pixel.ok_or("its pixels have no size")? })
    }

    pub fn place(&self, column: f64, row: f64) -> Result<GeoPoint, String> {
        let given = self.to_system * Vector3::new(column, row, 1.0);
        let angles = transform_xy(&self.system, &self.earth, given.x, given.y).ok();
        let place = angles.map(|(longitude, latitude)| {
            GeoPoint::new(latitude.to_degrees(), crate::space::wrap_angle(longitude).to_degrees())
        });
        place
            .filter(|place| place.is_plausible())
            .ok_or_else(|| format!("by EPSG:{} it does not lie on the earth", self.code))
    }

    /// The datum at a raster's middle, and how far east and north of that its corners reach.
    pub fn extent(&self, [width, height]: [usize; 2]) -> Result<(Datum, [f64; 2]), String> {
        let (width, height, mut reach_m) = (width as f64, height as f64, [0f64; 2]);
        let datum = Datum::at(self.place(width / 2.0, height / 2.0)?);
        for (column, row) in [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)] {
            let corner = datum.to_map(self.place(column, row)?);
            reach_m = [reach_m[0].max(corner.x.abs()), reach_m[1].max(corner.y.abs())];
        }
        Ok((datum, reach_m))
    }

    /// A grid in the frame of `datum`, each cell with what `value_at` gives for the fractional pixel under its centre.
    pub fn sample<T: Copy>(
        &self,
        datum: Datum,
        placement: Placement,
        [width, height]: [usize; 2],
        value_at: impl Fn(f64, f64) -> T,
    ) -> Grid<T> {
        let lattice = Grid::from_fn(width / LATTICE + 2, height / LATTICE + 2, |knot| {
            let place =
                datum.to_earth(placement.centre(Cell::new(knot.column * LATTICE, knot.row * LATTICE)));
            let given = transform_xy(
                &self.earth,
                &self.system,
                place.longitude_deg.to_radians(),
                place.latitude_deg.to_radians(),
            );
            let (x, y) = given.unwrap_or((f64::NAN, f64::NAN));
            (self.to_pixel * Vector3::new(x, y, 1.0)).xy()
        });
        Grid::from_fn(width, height, |cell| {
            let [across, up] = [cell.column, cell.row].map(|index| (index % LATTICE) as f64 / LATTICE as f64);
            let knot =
                |right, above| lattice[Cell::new(cell.column / LATTICE + right, cell.row / LATTICE + above)];
            let pixel = knot(0, 0).lerp(&knot(1, 0), across).lerp(&knot(0, 1).lerp(&knot(1, 1), across), up);
            value_at(pixel.x, pixel.y)
        })
    }
}
