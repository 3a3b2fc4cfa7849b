//! The trail follower's settings.

use crate::settings::settings;

settings! {
    /// Following a trail by the camera.
    pub(crate) struct TrailSettings {
        /// A file from `spikenav teach trail`.
        model: String = String::new();
    }
}
