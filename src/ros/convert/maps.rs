//! Grids, paths and the datum.

use super::geometry::*;
use crate::space::{Datum, GeoPoint, Grid, Path, Placement, Pose, Raster};
use anyhow::{Context, Result, ensure};
use r2r::geographic_msgs::msg::{self as geographic, GeoPose};
use r2r::nav_msgs::msg::{self as nav, MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;

/// Nav2's controllers expect a dense path.
const POSE_SPACING_M: f64 = 0.1;
const MOST_ADDED_POSES: f64 = 2000.0;

/// `origin` is the grid's own, brought into the map frame.
pub(crate) fn raster(message: OccupancyGrid, origin: Pose) -> Result<Raster> {
    let MapMetaData { width, height, resolution, .. } = message.info;
    ensure!((1e-3..=1e3).contains(&resolution), "its cells measure {resolution} m");
    let count = message.data.len();
    let values = Grid::from_values(width as usize, height as usize, message.data)
        .with_context(|| format!("it has {count} values for {width} by {height} cells"))?;
    Ok(Raster { values, placement: Placement { origin, cell_size_m: resolution.into() } })
}

pub(crate) fn raster_message(header: Header, raster: &Raster) -> OccupancyGrid {
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: raster.placement.cell_size_m as f32,
        width: raster.values.width() as u32,
        height: raster.values.height() as u32,
        origin: pose_message(raster.placement.origin),
    };
    OccupancyGrid { header, info, data: raster.values.values().to_vec() }
}

/// Keeps every corner, and faces each pose along the path.
pub(crate) fn path_message(header: Header, path: Option<&Path>) -> nav::Path {
    let Some(path) = path else { return nav::Path { header, poses: Vec::new() } };
    let spacing_m = POSE_SPACING_M.max(path.length_m() / MOST_ADDED_POSES);
    let mut poses: Vec<Pose> = Vec::new();
    for ends in path.points().windows(2) {
        let (from, to) = (ends[0], ends[1]);
        let steps = (from.distance_m(to) / spacing_m).ceil() as u32;
        poses.extend((0..steps).map(|step| Pose {
            position: from.toward(to, f64::from(step) / f64::from(steps)),
            yaw_rad: from.direction_rad(to),
        }));
    }
    poses.push(Pose { position: path.end(), yaw_rad: poses.last().map_or(0.0, |last| last.yaw_rad) });
    nav::Path {
        poses: poses.into_iter().map(|pose| stamped_pose_message(header.clone(), pose)).collect(),
        header,
    }
}

pub(crate) fn datum(message: &GeoPose) -> Result<Datum> {
    let origin = GeoPoint::new(message.position.latitude, message.position.longitude);
    ensure!(origin.is_plausible(), "it is not on the earth, or at 0, 0");
    Ok(Datum { origin, yaw_rad: rotation(&message.orientation)?.map_or(0.0, yaw_rad) })
}

pub(crate) fn datum_message(datum: Datum) -> GeoPose {
    let GeoPoint { latitude_deg: latitude, longitude_deg: longitude } = datum.origin;
    GeoPose {
        position: geographic::GeoPoint { latitude, longitude, altitude: f64::NAN },
        orientation: yaw_message(datum.yaw_rad),
    }
}
