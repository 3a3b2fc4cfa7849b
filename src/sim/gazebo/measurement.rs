//! What Gazebo's sensors publish.

use super::chassis::Instrument;
use crate::formats::protobuf::Reader;
use crate::msg::Image;
use crate::space::GeoPoint;
use anyhow::{Result, ensure};
use nalgebra::Vector3;

/// Free of noise, in the base's axes.
pub(crate) enum Measurement {
    Imu {
        acceleration_mps2: Vector3<f64>,
        rotation_radps: Vector3<f64>,
    },
    Place(GeoPoint),
    FieldT(Vector3<f64>),
    ScanM(Vec<f64>),
    /// Which sonar, and the ranges across its cone.
    EchoesM(usize, Vec<f64>),
    /// The 3D lidar's ranges, ring by ring.
    SweepM(Vec<f64>),
    DepthsM(Vec<f64>),
    Picture(Image),
}

impl Measurement {
    pub(super) fn read(instrument: Instrument, message: &Reader) -> Result<Self> {
        Ok(match instrument {
            Instrument::Imu => {
                Self::Imu { acceleration_mps2: message.vector(5)?, rotation_radps: message.vector(4)? }
            }
            Instrument::Gps => Self::Place(GeoPoint::new(message.double(3)?, message.double(4)?)),
            Instrument::Compass => Self::FieldT(message.vector(2)?),
            Instrument::Lidar => Self::ScanM(message.message(2)?.doubles(13)),
            Instrument::Sonar(index) => Self::EchoesM(index, message.message(2)?.doubles(13)),
            Instrument::Lidar3d => Self::SweepM(message.message(2)?.doubles(13)),
            Instrument::DepthCamera => {
                let (pixels, _) = message.message(2)?.bytes(5)?.as_chunks();
                Self::DepthsM(pixels.iter().map(|bytes| f32::from_le_bytes(*bytes).into()).collect())
            }
            Instrument::Camera => {
                let (pixels, _) = message.message(2)?.bytes(5)?.as_chunks();
                ensure!(
                    pixels.len() == Image::WIDTH * Image::HEIGHT,
                    "a picture is not of the size asked for"
                );
                let aspect = Image::WIDTH as f64 / Image::HEIGHT as f64;
                Self::Picture(Image::from_fn(aspect, |column, row| pixels[row * Image::WIDTH + column]))
            }
        })
    }
}
