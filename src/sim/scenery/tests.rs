//! The scenery, as the camera shows it.
