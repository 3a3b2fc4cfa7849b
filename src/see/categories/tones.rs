//! The ear: a bank of resonators, each with a neuron that fires while most of the sound's power lies in its band.
//!
//! ```text
//! z ← a·exp(2πi·f / rate)·z + (1 − a)·sample,  a = exp(−π·f / (Q·rate))        dv/dt = G·(2|z|² / power − least)
//! ```
//!
//! Loudness drops out, and noise, whose power is spread over all bands, fires none. The neurons inhibit each other.

use crate::fear::TONE_CUE;
use crate::msg::Sound;
use crate::neuro::{Network, Population, PopulationId, STEP_S, SpikeTrain, Weights};
use std::f32::consts::PI;

const LOWEST_HZ: f32 = 300.0;
const BANDS_PER_OCTAVE: f32 = 8.0;
/// Up to 6.2 kHz.
const BANDS: usize = 36;
/// Q. A tone midway between two bands gives each half its power.
const QUALITY: f32 = 11.5;
const LEAST_SHARE: f32 = 0.3;
/// G.
const HZ_PER_SHARE: f32 = 100.0;
/// The power is a mean over about this long.
const POWER_S: f32 = 0.01;
/// Sound that is 50 dB below full scale is silence.
const FAINT_POWER: f32 = 1e-5;

pub(super) struct Ear {
    pub network: Network,
    neurons: PopulationId,
    /// Each z's real and imaginary parts.
    resonators: [[f32; 2]; BANDS],
    power: f32,
    /// The time that the samples are ahead of the neurons.
    ahead_s: f32,
}

fn frequency_hz(band: usize) -> f32 {
    LOWEST_HZ * (band as f32 / BANDS_PER_OCTAVE).exp2()
}

impl Ear {
    pub fn new() -> Self {
        let mut network = Network::default();
        let neurons = Population::integrating("tone", BANDS, -1.0);
        let neurons = network.add(neurons.tuned(HZ_PER_SHARE, -HZ_PER_SHARE * LEAST_SHARE));
        network.project(neurons, neurons, Weights::rivalry(BANDS, -1.0 / HZ_PER_SHARE), 0.0);
        network.offer("tones", &[neurons], &[neurons]);
        network.log(&[neurons]);
        Self { network, neurons, resonators: [[0.0; 2]; BANDS], power: 0.0, ahead_s: 0.0 }
    }

    /// The cue of the last neuron to fire, if any did, and all spikes.
    pub fn hear(&mut self, sound: &Sound) -> (Option<String>, SpikeTrain) {
        let sample_s = 1.0 / sound.rate_hz as f32;
        let poles: [[f32; 3]; BANDS] = std::array::from_fn(|band| {
            let turns = frequency_hz(band) * sample_s;
            let (kept, (sin, cos)) = ((-PI * turns / QUALITY).exp(), (2.0 * PI * turns).sin_cos());
            // Near half the rate and above, a band would hear a lower tone's alias.
            [kept * cos, kept * sin, if turns < 0.45 { 1.0 - kept } else { 0.0 }]
        });
        let share = 1.0 - (-sample_s / POWER_S).exp();
        for sample in &sound.samples {
            // The offset keeps silence clear of denormal numbers, which are slow.
            let sample = sample + 1e-6;
            for (z, [cos, sin, gain]) in self.resonators.iter_mut().zip(&poles) {
                *z = [cos * z[0] - sin * z[1] + gain * sample, sin * z[0] + cos * z[1]];
            }
            self.power += share * (sample * sample - self.power);
            self.ahead_s += sample_s;
            while self.ahead_s >= STEP_S {
                self.ahead_s -= STEP_S;
                for (input, [real, imaginary]) in
                    self.network.input(self.neurons).iter_mut().zip(&self.resonators)
                {
                    *input =
                        (2.0 * (real * real + imaginary * imaginary) / (self.power + FAINT_POWER)).min(1.0);
                }
                self.network.step();
            }
        }
        let [spikes] = self.network.take_logs();
        let rounded_hz = |band: u32| 10.0 * (frequency_hz(band as usize) / 10.0).round();
        (spikes.spikes.last().map(|spike| format!("{TONE_CUE}{}hz", rounded_hz(spike.neuron))), spikes)
    }
}
