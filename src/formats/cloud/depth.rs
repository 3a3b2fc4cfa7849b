//! A depth image (REP 118) as points in its optical frame: x right, y down, z forward.

use super::table::{PointTable, rounded_m};
use crate::formats::error::quoted;
use crate::interfaces as ros;

/// A shrunk picture's width and height are rounded, so its two scales may differ by this share.
const SCALE_TOLERANCE: f64 = 0.03;

/// A rectified depth image whose data is known to fit its size.
pub(crate) struct DepthImage<'a> {
    image: &'a ros::Image,
    is_float: bool,
    /// The optical axis, as a column and a row.
    centre: [f32; 2],
    /// The inverses of the two focal lengths.
    slope_per_pixel: [f32; 2],
}

impl<'a> DepthImage<'a> {
    /// Its points all lie on the optical axis.
    pub fn uncalibrated(image: &'a ros::Image) -> Result<Self, String> {
        let &ros::Image { width, height, step, ref encoding, ref data, .. } = image;
        let sample_bytes = match encoding.to_lowercase().as_str() {
            "16uc1" | "mono16" => 2,
            "32fc1" => 4,
            _ => return Err(format!("its encoding {} is not 16UC1, mono16 or 32FC1", quoted(encoding))),
        };
        let fits = u64::from(step) >= u64::from(width) * sample_bytes
            && data.len() as u64 == u64::from(step) * u64::from(height);
        if width == 0 || height == 0 || !fits {
            let bytes = data.len();
            return Err(format!(
                "{bytes} bytes in steps of {step} are not {width} by {height} pixels of {encoding}"
            ));
        }
        Ok(Self { image, is_float: sample_bytes == 4, centre: [0.0; 2], slope_per_pixel: [0.0; 2] })
    }

    pub fn new(image: &'a ros::Image, info: &ros::CameraInfo) -> Result<Self, String> {
        let (pixels, &ros::Image { width, height, .. }) = (Self::uncalibrated(image)?, image);
        // P describes the rectified picture, but some drivers fill in only K.
        let (p, k) = (info.p, info.k);
        let (focal, centre) =
            if p[0] > 0.0 { ([p[0], p[5]], [p[2], p[6]]) } else { ([k[0], k[4]], [k[2], k[5]]) };
        if !(focal.iter().all(|length| (1.0..1e6).contains(length)) && (centre[0] + centre[1]).is_finite()) {
            return Err("its camera_info has no focal length: the camera is not calibrated".to_owned());
        }
        let ros::RegionOfInterest { x_offset, y_offset, width: across, height: down, .. } = info.roi;
        let (corner, window) = if across > 0 {
            ([x_offset, y_offset], [across, down])
        } else {
            ([0, 0], [info.width, info.height])
        };
        // Binning and decimation shrink the picture and leave the calibration as it is.
        let scale = [f64::from(width) / f64::from(window[0]), f64::from(height) / f64::from(window[1])];
        if window.contains(&0) || (scale[0] / scale[1] - 1.0).abs() > SCALE_TOLERANCE {
            let [across, down] = window;
            return Err(format!("it has {width} by {height} pixels, but its camera_info {across} by {down}"));
        }
        let shrunk = |axis: usize| (centre[axis] - f64::from(corner[axis]) + 0.5) * scale[axis] - 0.5;
        Ok(Self {
            centre: [0, 1].map(|axis| shrunk(axis) as f32),
            slope_per_pixel: [0, 1].map(|axis| (focal[axis] * scale[axis]).recip() as f32),
            ..pixels
        })
    }

    /// Copies a pixel, as exact as it is used, to its place in the data of an image like this one.
    pub fn copy_pixel(&self, column: usize, row: usize, data: &mut [u8]) {
        let row_start = row * self.image.step as usize;
        if self.is_float {
            let depth_m = self.point(column, row)[2];
            let bytes =
                if self.image.is_bigendian == 0 { depth_m.to_le_bytes() } else { depth_m.to_be_bytes() };
            data[row_start + 4 * column..][..4].copy_from_slice(&bytes);
        } else {
            let at = row_start + 2 * column;
            data[at..at + 2].copy_from_slice(&self.image.data[at..at + 2]);
        }
    }

    #[inline]
    fn sample_bytes<const N: usize>(&self, column: usize, row: usize) -> [u8; N] {
        let at = row * self.image.step as usize + column * N;
        let mut bytes: [u8; N] = self.image.data[at..at + N].try_into().expect("it has that length");
        if self.image.is_bigendian != 0 {
            bytes.reverse();
        }
        bytes
    }
}

impl PointTable for DepthImage<'_> {
    fn size(&self) -> [usize; 2] {
        [self.image.width as usize, self.image.height as usize]
    }

    #[inline]
    fn point(&self, column: usize, row: usize) -> [f32; 3] {
        let depth_m = if self.is_float {
            rounded_m(f32::from_le_bytes(self.sample_bytes(column, row)).max(0.0))
        } else {
            match u16::from_le_bytes(self.sample_bytes(column, row)) {
                // Beyond what the encoding holds.
                u16::MAX => 0.0,
                depth_mm => f32::from(depth_mm) * 1e-3,
            }
        };
        let aside_m = |axis: usize, pixel: usize| {
            (pixel as f32 - self.centre[axis]) * self.slope_per_pixel[axis] * depth_m
        };
        [aside_m(0, column), aside_m(1, row), depth_m]
    }
}
