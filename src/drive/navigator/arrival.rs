//! Keeps a robot from reporting arrival by a position that is for now far less sure than it has been.

#[derive(Default)]
pub(super) struct ArrivalCheck {
    /// The least standard deviation lately.
    usual_sigma_m: Option<f64>,
    sigma_m: f64,
    pub waited_s: f64,
}

impl ArrivalCheck {
    /// The usual value doubles in about this time while the present one is greater.
    const MEMORY_S: f64 = 60.0;
    const LEAST_EXCESS_M: f64 = 0.15;
    /// Longer than the localizer holds out against a jump.
    const PATIENCE_S: f64 = 12.0;

    pub fn observe(&mut self, sigma_m: f64, elapsed_s: f64) {
        let risen_m = self.usual_sigma_m.map_or(sigma_m, |usual_m| {
            usual_m + (usual_m + Self::LEAST_EXCESS_M) * elapsed_s / Self::MEMORY_S
        });
        (self.usual_sigma_m, self.sigma_m) = (Some(risen_m.min(sigma_m)), sigma_m);
    }

    pub fn must_wait(&self) -> bool {
        let is_unsure = |usual_m: f64| self.sigma_m > usual_m + usual_m.max(Self::LEAST_EXCESS_M);
        self.waited_s < Self::PATIENCE_S && self.usual_sigma_m.is_some_and(is_unsure)
    }
}
