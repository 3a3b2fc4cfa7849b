//! Where the operator's page is served.

use crate::settings::settings;

settings! {
    /// The dashboard.
    pub(crate) struct DashboardSettings {
        /// Where it listens. On any address but loopback it demands a token.
        address: String = "127.0.0.1".to_owned();
        /// Its port; 0 takes a free one.
        port: u32 = 8642, 0.0..=65_535.0;
        /// A token that outlasts restarts. Empty: a new one is drawn at each start.
        token: String = String::new();
        /// Names by which it may be reached, besides addresses and this computer's own name.
        host_names: Vec<String> = Vec::new();
    }
}
