//! A cloud as a file or a bag holds it.

use super::packed::PackedCloud;
use super::table::PointTable;
use crate::interfaces::Wire;

#[derive(Debug)]
pub(crate) struct StoredCloud {
    pub format: &'static str,
    pub fields: Vec<String>,
    /// All of them in their order, echo or not. The sensor is at the origin, and z points up.
    pub points: Vec<[f32; 3]>,
}

impl StoredCloud {
    pub fn of_message(message: &Wire) -> Result<Self, String> {
        let Wire::PointCloud2(cloud) = message else { return Err("it is no PointCloud2".to_owned()) };
        let mut points = PackedCloud::new(cloud)?.points();
        // REP 103: such a frame has z forward and y down.
        if cloud.header.frame_id.contains("optical") {
            points.iter_mut().for_each(|point| *point = [point[2], -point[0], -point[1]]);
        }
        let fields = cloud.fields.iter().map(|field| field.name.clone()).collect();
        Ok(Self { format: "PointCloud2", fields, points })
    }
}
