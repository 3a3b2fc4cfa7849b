//! The qualities of service in use.

use r2r::QosProfile;

/// For reading sensors: best effort matches every publisher.
pub(crate) const SENSOR: QosProfile = QosProfile::sensor_data();
/// For reading what is repeated and soon out of date: only the newest counts.
pub(crate) const NEWEST: QosProfile = SENSOR.keep_last(1);
/// For requests and for publishing streams: reliable matches every subscriber.
pub(crate) const RELIABLE: QosProfile = QosProfile::default();
/// For what is said once and must reach a node that starts later.
pub(crate) const LATCHED: QosProfile = RELIABLE.keep_last(1).transient_local();
pub(crate) const TF: QosProfile = RELIABLE.keep_last(100);
pub(crate) const TF_STATIC: QosProfile = TF.transient_local();
/// For streams whose messages come many at a time, and each count.
pub(crate) const BURSTS: QosProfile = RELIABLE.keep_last(100);
