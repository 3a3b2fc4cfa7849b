//! Examples for `teach ground` from a recorded drive.

use super::replay::replay_tapped;
use crate::config::Config;
use crate::formats::Bag;
use crate::msg::{Image, Message};
use crate::see::looks::TrackLabeller;
use anyhow::{Result, ensure};

/// Replays the drive, and labels its pictures by what the robot then felt. Each mask has a byte for each pixel: 0
/// unknown, 1 drivable, 2 not. `wanted` and `adjust` are as for a replay; the `camera` settings must be true.
pub(crate) fn ground_examples(
    bag: &Bag,
    wanted: &[String],
    adjust: impl FnOnce(&mut Config) -> Result<()>,
    watch: impl FnMut(f64),
) -> Result<Vec<(Image, Vec<u8>)>> {
    let (mut labeller, mut pictures, mut samples) = (None, 0, 0);
    let without_models = |config: &mut Config| {
        config.looks.enabled = false;
        [&mut config.looks.model, &mut config.categories.model, &mut config.trail.model]
            .into_iter()
            .for_each(String::clear);
        adjust(config)
    };
    replay_tapped(
        bag,
        wanted,
        Vec::new(),
        without_models,
        watch,
        Some(&mut |config, time, message| {
            let labeller = labeller.get_or_insert_with(|| TrackLabeller::new(&config.camera));
            match message {
                Message::Pose(Ok(estimate)) => labeller.on_pose(time, estimate),
                Message::Image(image) => {
                    labeller.on_picture(time, image);
                    pictures += 1;
                }
                Message::CostSample(sample) => {
                    labeller.on_sample(sample);
                    samples += 1;
                }
                _ => {}
            }
        }),
    )?;
    let (examples, file) = (labeller.map(TrackLabeller::finish).unwrap_or_default(), bag.path().display());
    ensure!(pictures > 0, "{file}: it has no pictures from a camera");
    ensure!(samples > 0, "{file}: the robot felt no ground in it: it needs a drive with an IMU and a pose");
    ensure!(
        !examples.is_empty(),
        "{file}: no picture shows the robot's track: check the light, `camera.height_m` and `camera.pitch_deg`"
    );
    Ok(examples)
}
