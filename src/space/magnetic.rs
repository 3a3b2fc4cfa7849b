//! The earth's magnetic field, from the World Magnetic Model.

use super::earth::GeoPoint;
use super::time::Time;
use nalgebra::Vector3;
use world_magnetic_model::GeomagneticField;
use world_magnetic_model::time::{Date, util::days_in_year};
use world_magnetic_model::uom::si::f32::{Angle, Length};
use world_magnetic_model::uom::si::{angle::degree, length::meter, magnetic_flux_density::tesla};

/// The years that the bundled coefficients cover.
const MODEL_YEARS: (f64, f64) = (2020.0, 2029.997);

/// The angle from true north to magnetic north, positive to the east.
///
/// A `decimal_year` outside 2020 to 2030 is taken as the nearer end of that span. `None` means
/// that the place or the height is outside the model.
pub fn magnetic_declination_deg(place: GeoPoint, height_m: f64, decimal_year: f64) -> Option<f64> {
    Some(f64::from(field(place, height_m, decimal_year)?.declination().get::<degree>()))
}

/// The field at sea level in tesla: east, north, up.
pub(crate) fn magnetic_field_enu_t(place: GeoPoint, decimal_year: f64) -> Option<Vector3<f64>> {
    let field = field(place, 0.0, decimal_year)?;
    Some(Vector3::new(field.y().get::<tesla>(), field.x().get::<tesla>(), -field.z().get::<tesla>()).cast())
}

/// The year of a Unix time. A clock that counts from start-up, as a simulator's does, has no
/// date, and gets the middle of the current model's span.
pub(crate) fn decimal_year(now: Time) -> f64 {
    const SECONDS_PER_YEAR: f64 = 365.2425 * 86_400.0;
    let year = 1970.0 + now.seconds() / SECONDS_PER_YEAR;
    if year < 2000.0 { 2027.5 } else { year }
}

fn field(place: GeoPoint, height_m: f64, decimal_year: f64) -> Option<GeomagneticField> {
    let decimal_year = decimal_year.clamp(MODEL_YEARS.0, MODEL_YEARS.1);
    let year = decimal_year as i32;
    let day = 1 + (decimal_year.fract() * f64::from(days_in_year(year))) as u16;
    GeomagneticField::new(
        Length::new::<meter>(height_m as f32),
        Angle::new::<degree>(place.latitude_deg as f32),
        Angle::new::<degree>(place.longitude_deg as f32),
        Date::from_ordinal_date(year, day).ok()?,
    )
    .ok()
}
