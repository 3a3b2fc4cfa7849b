//! A cloud or a depth image for a recording: only what the checks use of it, and still a standard message.

use super::thinning::{MOST_PIXELS, MOST_POINTS, thin};
use crate::formats::{DepthImage, PackedCloud, PointTable, Scalar, is_echo, rounded_m};
use crate::interfaces::{self as ros, Wire};

/// The checks make the same points of it as of `message`. `None` for one that they refuse, which is evidence as it is.
pub(crate) fn condensed(message: &Wire) -> Option<Wire> {
    match message {
        Wire::PointCloud2(cloud) => echoes_only(cloud).map(Wire::from),
        Wire::Image(image) => used_pixels_only(image).map(Wire::from),
        _ => None,
    }
}

fn echoes_only(cloud: &ros::PointCloud2) -> Option<ros::PointCloud2> {
    let (packed, mut data, mut width) = (PackedCloud::new(cloud).ok()?, Vec::new(), 0);
    let time_field = packed.time_field();
    thin(&packed, MOST_POINTS, cloud.header.stamp.time(), |column, row| {
        let point = packed.point(column, row).map(rounded_m);
        if is_echo(point) {
            width += 1;
            data.extend(point.map(f32::to_le_bytes).as_flattened());
            match time_field.zip(packed.time(column, row)) {
                Some(((_, Scalar::I32), time)) => data.extend((time as i32).to_le_bytes()),
                Some(((_, Scalar::U32), time)) => data.extend((time as u32).to_le_bytes()),
                Some(((_, Scalar::F32), time)) => data.extend((time as f32).to_le_bytes()),
                Some(((_, Scalar::F64), time)) => data.extend(time.to_le_bytes()),
                None => {}
            }
        }
    });
    let fields = ["x", "y", "z"].map(|name| (name, Scalar::F32)).into_iter().chain(time_field);
    let field = |((name, scalar), index): ((&str, Scalar), u32)| ros::PointField {
        name: name.to_owned(),
        offset: 4 * index,
        datatype: scalar as u8,
        count: 1,
    };
    Some(ros::PointCloud2 {
        header: cloud.header.clone(),
        height: 1,
        width,
        fields: fields.zip(0..).map(field).collect(),
        is_bigendian: false,
        point_step: (data.len() as u32).checked_div(width)?,
        row_step: data.len() as u32,
        data: data.into(),
        is_dense: true,
    })
}

/// The other pixels become 0, which means no echo, and which a recording's compression makes next to nothing of.
fn used_pixels_only(image: &ros::Image) -> Option<ros::Image> {
    let (depths, mut data) = (DepthImage::uncalibrated(image).ok()?, vec![0; image.data.len()]);
    thin(&depths, MOST_PIXELS, image.header.stamp.time(), |column, row| {
        depths.copy_pixel(column, row, &mut data)
    });
    let (header, encoding) = (image.header.clone(), image.encoding.clone());
    Some(ros::Image { header, encoding, data: data.into(), ..*image })
}
