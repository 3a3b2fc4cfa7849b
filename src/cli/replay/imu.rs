//! The vibration detector on an IMU log.

use crate::fear::VibrationDetector;
use crate::formats::ImuLog;
use crate::run::Instruments;
use crate::setup::Setup;
use crate::space::Time;
use serde::Serialize;
use std::fmt;

/// Shock spikes with less than this between them are one shock.
const ONE_SHOCK_S: f64 = 1.0;

#[derive(Default, Serialize)]
pub(super) struct Felt {
    duration_s: f64,
    samples: usize,
    skipped: usize,
    vibration_mps2: f64,
    /// From the first sample.
    vibration_onsets_s: Vec<f64>,
}

impl fmt::Display for Felt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Felt { duration_s, samples, skipped, vibration_mps2, vibration_onsets_s } = self;
        writeln!(
            out,
            "{samples} IMU samples over {duration_s:.1} s; mean vibration {vibration_mps2:.2} m/s²"
        )?;
        if *skipped > 0 {
            writeln!(out, "Rows without a usable reading: {skipped}")?;
        }
        let onsets: Vec<String> = vibration_onsets_s.iter().map(|onset_s| format!("{onset_s:.2}")).collect();
        match onsets[..] {
            [] => writeln!(out, "No shock"),
            _ => writeln!(out, "Shocks begin at {} s", onsets.join(", ")),
        }
    }
}

pub(super) fn feel(setup @ Setup { config, .. }: &Setup, log: &ImuLog) -> anyhow::Result<Felt> {
    let mut detector = VibrationDetector::new(&config.vibration, &config.robot);
    let mut instruments = Instruments::fit_alone(&mut detector.network, setup)?;
    let mut felt = Felt { duration_s: log.duration_s(), skipped: log.skipped, ..Felt::default() };
    let (mut last_spike_s, mut steps, mut sum_mps2) = (f64::NEG_INFINITY, 0.0, 0.0);
    for (time_s, acceleration_mps2) in &log.samples {
        let now = Time::from_seconds(*time_s);
        let is_taken = detector.on_acceleration(now, now, *acceleration_mps2);
        felt.samples += usize::from(is_taken);
        felt.skipped += usize::from(!is_taken);
        let vibration = detector.step(None).vibration;
        instruments.write(now, vec![&mut detector.network]);
        steps += f64::from(vibration.shock.steps);
        sum_mps2 += f64::from(vibration.shock.steps) * vibration.vibration_mps2;
        if !vibration.shock.spikes.is_empty()
            && time_s - std::mem::replace(&mut last_spike_s, *time_s) > ONE_SHOCK_S
        {
            felt.vibration_onsets_s.push(*time_s);
        }
    }
    instruments.check()?;
    Ok(Felt { vibration_mps2: sum_mps2 / steps.max(1.0), ..felt })
}
