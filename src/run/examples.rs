//! Examples for `spikenav teach` from a recorded drive.

use super::replay::replay_tapped;
use crate::config::Config;
use crate::formats::Bag;
use crate::msg::{Image, Message, SightMark, SightSource};
use crate::see::looks::TrackLabeller;
use crate::see::{DrivenTrail, Examples, GroundExample, ObjectExample, Picture, Task, Window, check_light};
use crate::space::Time;
use anyhow::{Result, ensure};
use std::collections::VecDeque;

/// A reward labels so many of the last views of an object, if they are no older.
const REWARDED_VIEWS: usize = 30;
const REWARDED_S: f64 = 8.0;

/// Replays the drive, and labels its pictures by what came after them. `wanted` and `adjust` are as for a replay; the
/// `camera` settings must be true.
pub(crate) fn recorded_examples(
    task: Task,
    (bag, wanted): (&Bag, &[String]),
    adjust: impl FnOnce(&mut Config) -> Result<()>,
    watch: impl FnMut(f64),
) -> Result<Examples> {
    let without_models = |config: &mut Config| {
        config.looks.enabled = false;
        [&mut config.looks.model, &mut config.categories.model, &mut config.trail.model]
            .into_iter()
            .for_each(String::clear);
        adjust(config)
    };
    let (mut ground, mut trail, mut objects) = (None, None, RewardedObjects::default());
    let (mut pictures, mut unusable) = (0, None);
    let mut tap = |config: &Config, time: Time, message: &Message| {
        if let Message::Image(image) = message {
            if let Err(cause) = check_light(image) {
                return unusable = Some(cause);
            }
            pictures += 1;
        }
        let ground = ground.get_or_insert_with(|| TrackLabeller::new(&config.camera));
        let trail = trail.get_or_insert_with(|| DrivenTrail::new(&config.camera));
        match (task, message) {
            (Task::Ground, Message::Pose(Ok(estimate))) => ground.on_pose(time, estimate),
            (Task::Ground, Message::Image(image)) => ground.on_picture(time, image),
            (Task::Ground, Message::CostSample(sample)) => ground.on_sample(sample),
            (Task::Trail, Message::Pose(Ok(estimate))) => trail.on_pose(time, estimate),
            (Task::Trail, Message::Image(image)) => trail.on_picture(image),
            (Task::Object, _) => objects.on_message(time, message),
            _ => {}
        }
    };
    replay_tapped(bag, wanted, Vec::new(), without_models, watch, Some(&mut tap))?;
    let file = bag.path().display();
    let why = unusable.map_or("it has no pictures from a camera".to_owned(), |cause| cause.to_string());
    ensure!(pictures > 0, "{file}: {why}");
    let (examples, lack) = match task {
        Task::Ground => {
            let masked = ground.into_iter().flat_map(TrackLabeller::finish);
            (
                Examples::Ground(masked.map(|(image, mask)| GroundExample { image, mask }).collect()),
                "no picture shows ground that the robot then felt. That takes a drive with an IMU and a pose, \
                 and the true `camera.height_m` and `camera.pitch_deg`",
            )
        }
        Task::Trail => (
            Examples::Trail(trail.into_iter().flat_map(DrivenTrail::finish).collect()),
            "the robot drove no 2 m forward after any picture. It needs odometry or GPS to know that",
        ),
        Task::Object => (
            Examples::Object(objects.examples),
            "no `reward` came after an object was seen, so nothing is labelled. Use a CSV with `image` and `label`",
        ),
    };
    ensure!(examples.count() > 0, "{file}: {lack}");
    Ok(examples)
}

/// Calls the largest thing in view `good` or `bad`, by the reward that follows.
#[derive(Default)]
struct RewardedObjects {
    picture: Option<Image>,
    views: VecDeque<(Time, Image)>,
    examples: Vec<ObjectExample>,
}

impl RewardedObjects {
    fn on_message(&mut self, now: Time, message: &Message) {
        match message {
            Message::Image(image) => self.picture = Some(image.clone()),
            Message::Sight(sight) if sight.source == SightSource::Objects => {
                let size = |mark: &SightMark| [mark.right - mark.left, mark.bottom - mark.top];
                let largest = sight.marks.iter().max_by(|a, b| size(a)[1].total_cmp(&size(b)[1]));
                let Some((mark, picture)) = largest.zip(self.picture.take()) else { return };
                let centre = [mark.left.midpoint(mark.right), mark.top.midpoint(mark.bottom)];
                let window = Window { centre, size: size(mark), angle_rad: 0.0 };
                let view = Picture::of(&picture).window(window, Image::WIDTH, Image::HEIGHT);
                self.views.push_back((now, view.to_image(1.0)));
                self.views.drain(..self.views.len().saturating_sub(REWARDED_VIEWS));
            }
            Message::Reward(reward) if *reward != 0.0 => {
                let label = if *reward > 0.0 { "good" } else { "bad" };
                let recent = self.views.drain(..).filter(|(seen, _)| now.seconds_since(*seen) < REWARDED_S);
                self.examples.extend(
                    recent.step_by(3).map(|(_, image)| ObjectExample { image, label: label.to_owned() }),
                );
            }
            _ => {}
        }
    }
}
