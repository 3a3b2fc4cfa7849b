//! A place on the earth, as `inspect` shows it.

use crate::space::{Datum, GeoPoint};
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub(super) struct Place {
    lat: f64,
    lon: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    yaw_rad: Option<f64>,
}

impl Place {
    pub fn new(place: GeoPoint, yaw_rad: Option<f64>) -> Self {
        Self { lat: place.latitude_deg, lon: place.longitude_deg, yaw_rad }
    }

    pub fn of_datum(datum: Datum) -> Self {
        Self::new(datum.origin, Some(datum.yaw_rad))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The letters show at a glance whether latitude and longitude were taken the right way round.
        let (north, east) = (if self.lat < 0.0 { 'S' } else { 'N' }, if self.lon < 0.0 { 'W' } else { 'E' });
        write!(out, "{:.7}° {north}  {:.7}° {east}", self.lat.abs(), self.lon.abs())?;
        self.yaw_rad.map_or(Ok(()), |yaw_rad| write!(out, "  yaw {yaw_rad:.2} rad"))
    }
}
