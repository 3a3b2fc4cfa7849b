//! Where the robot works: its map, where that lies on the earth, and what it remembers of it.

use crate::settings::settings;

settings! {
    /// Ties the map frame to the earth. Without a datum, the first GPS fix becomes the origin.
    pub(crate) struct DatumSettings {
        /// The latitude of the map's (0, 0).
        latitude_deg: Option<f64> = None, -90.0..=90.0;
        /// The longitude of the map's (0, 0).
        longitude_deg: Option<f64> = None, -180.0..=180.0;
        /// The direction of the map's x axis, anticlockwise from east.
        yaw_rad: f64 = 0.0, -6.3..=6.3;
    }
}

settings! {
    /// The prior map. With none, the planner takes the ground to be open.
    pub(crate) struct MapSettings {
        /// A map_server YAML file, an OpenStreetMap extract, a Moving AI `.map` or a CSV grid of costs.
        file: String = String::new();
        /// The size of a cell, for a file that does not give it.
        cell_size_m: f64 = 1.0, 0.001..=1000.0;
        /// Do not plan until a map has come, from the file or the `map` topic.
        required: bool = false;
        /// A table of what OpenStreetMap's tags cost. Its rows replace those of `config/osm-costs.csv`.
        osm_costs: String = String::new();
        /// A GeoTIFF of heights, whose slopes add to the cost.
        elevation: String = String::new();
        /// Steeper ground is closed.
        steepest_deg: f64 = 20.0, 1.0..=89.0;
        /// An aerial picture to lie under the dashboard and the report: a GeoTIFF, or an image with a world file.
        picture: String = String::new();
        /// Whom to credit for it.
        picture_credit: String = String::new();
    }
}

settings! {
    /// Where learned costs and weights are kept.
    pub(crate) struct MemorySettings {
        /// Loaded at the start, if it exists. Stops, pauses, paint and drawn fences are kept beside it. Empty: all that
        /// is lost on exit.
        file: String = String::new();
        /// How often it is saved while it changes. It is also saved on exit.
        save_every_s: f64 = 30.0, 0.1..=1e6;
        /// Use it although it was learned with another map file, as after editing the map.
        any_map: bool = false;
    }
}

settings! {
    /// Ground that the robot must keep to, keep off or cross slowly.
    pub(crate) struct FenceSettings {
        /// Polygons and circles as GeoJSON, KML or a `.plan`; or the YAML of a Nav2 keep-out mask.
        file: String = String::new();
        /// The YAML of a Nav2 speed mask. A cell's value is the percentage by which the robot slows.
        speed_mask: String = String::new();
    }
}
