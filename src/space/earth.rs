//! Latitude and longitude, and the plane that a datum lays on the earth.

use super::frame::{Point, Pose, wrap_angle};
use geo::{Bearing, Destination, Distance, Geodesic};
use std::f64::consts::FRAC_PI_2;

/// A place on the WGS 84 ellipsoid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeoPoint {
    /// Degrees north.
    pub latitude_deg: f64,
    /// Degrees east.
    pub longitude_deg: f64,
}

impl GeoPoint {
    /// The place at these degrees north and east.
    pub const fn new(latitude_deg: f64, longitude_deg: f64) -> Self {
        Self { latitude_deg, longitude_deg }
    }

    /// In range, and not the 0, 0 that receivers report when they have no fix.
    pub(crate) fn is_plausible(self) -> bool {
        self.latitude_deg.abs() <= 90.0
            && self.longitude_deg.abs() <= 180.0
            && (self.latitude_deg, self.longitude_deg) != (0.0, 0.0)
    }

    /// The length of the geodesic to `other`.
    pub(crate) fn distance_m(self, other: Self) -> f64 {
        Geodesic.distance(self.to_geo(), other.to_geo())
    }

    /// The same on a sphere.
    pub(crate) fn rough_distance_m(self, other: Self) -> f64 {
        geo::Haversine.distance(self.to_geo(), other.to_geo())
    }

    fn to_geo(self) -> geo::Point {
        geo::Point::new(self.longitude_deg, self.latitude_deg)
    }
}

/// Ties the map frame to the earth.
///
/// The plane is tangent at the origin, and a place is laid on it at its geodesic distance and
/// bearing (azimuthal equidistant). That is the usual east-north plane to 4 mm at 10 km, but it
/// has no zones or edges, and stays invertible for a goal at any distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    /// Where the map's (0, 0) is.
    pub origin: GeoPoint,
    /// The direction of the map's x axis, anticlockwise from east.
    pub yaw_rad: f64,
}

impl Datum {
    /// The datum whose x axis points east at `origin`.
    pub const fn at(origin: GeoPoint) -> Self {
        Self { origin, yaw_rad: 0.0 }
    }

    /// Where a place lies in the map frame.
    pub fn to_map(self, place: GeoPoint) -> Point {
        let (origin, place) = (self.origin.to_geo(), place.to_geo());
        let range_m = Geodesic.distance(origin, place);
        let direction_rad = FRAC_PI_2 - Geodesic.bearing(origin, place).to_radians() - self.yaw_rad;
        Point::new(range_m * direction_rad.cos(), range_m * direction_rad.sin())
    }

    /// Where a point of the map lies on the earth.
    pub fn to_earth(self, point: Point) -> GeoPoint {
        let bearing_rad = FRAC_PI_2 - point.y.atan2(point.x) - self.yaw_rad;
        let place =
            Geodesic.destination(self.origin.to_geo(), bearing_rad.to_degrees(), point.x.hypot(point.y));
        GeoPoint::new(place.y(), place.x())
    }

    /// The map yaw that points east at `point`. Far from the origin the meridians converge.
    pub(crate) fn east_yaw_rad(self, point: Point) -> f64 {
        let one_metre_east = Geodesic.destination(self.to_earth(point).to_geo(), 90.0, 1.0);
        point.direction_rad(self.to_map(GeoPoint::new(one_metre_east.y(), one_metre_east.x())))
    }

    /// The same pose on the earth, in the map frame of `other`.
    pub(crate) fn transfer(self, pose: Pose, other: Self) -> Pose {
        let position = other.to_map(self.to_earth(pose.position));
        let turn_rad = other.east_yaw_rad(position) - self.east_yaw_rad(pose.position);
        Pose { position, yaw_rad: wrap_angle(pose.yaw_rad + turn_rad) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_thousandth_of_a_degree_matches_the_ellipsoids_radii() {
        let (a, e2, latitude) = (6_378_137.0, 6.694_379_990_14e-3, 50f64.to_radians());
        let w = (1.0 - e2 * latitude.sin().powi(2)).sqrt();
        let step = 0.001f64.to_radians();
        let datum = Datum::at(GeoPoint::new(50.0, 14.0));
        let north = datum.to_map(GeoPoint::new(50.001, 14.0));
        let east = datum.to_map(GeoPoint::new(50.0, 14.001));
        assert!(north.distance_m(Point::new(0.0, a * (1.0 - e2) / w.powi(3) * step)) < 1e-3);
        assert!(east.distance_m(Point::new(a / w * latitude.cos() * step, 0.0)) < 1e-3);
    }

    #[test]
    fn a_map_whose_x_points_north_has_east_on_its_right() {
        let datum = Datum { origin: GeoPoint::new(10.0, 20.0), yaw_rad: FRAC_PI_2 };
        let north = datum.to_map(GeoPoint::new(10.001, 20.0));
        assert!(north.x > 110.0 && north.y.abs() < 1e-6);
        assert!((datum.east_yaw_rad(Point::default()) + FRAC_PI_2).abs() < 1e-6);
    }

    #[test]
    fn the_date_line_is_no_edge() {
        let across = Datum::at(GeoPoint::new(0.0, 179.9995)).to_map(GeoPoint::new(0.0, -179.9995));
        assert!(across.distance_m(Point::new(111.319, 0.0)) < 1e-3);
    }

    proptest! {
        #[test]
        fn places_round_trip_at_any_distance(
            latitude in -85.0..85.0, longitude in -180.0..180.0, yaw in -3.0..3.0,
            x in -5e6..5e6, y in -5e6..5e6,
        ) {
            let datum = Datum { origin: GeoPoint::new(latitude, longitude), yaw_rad: yaw };
            let point = Point::new(x, y);
            prop_assert!(datum.to_map(datum.to_earth(point)).distance_m(point) < 1e-4);
        }
    }
}
