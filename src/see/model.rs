//! What `spikenav teach` makes, and its running form.

use super::features::{CELL, DEPTH, features};
use super::ground::{self, Drivable, GroundExample};
use super::objects::{self, ObjectExample, Recognition};
use super::picture::{Picture, Window};
use super::spiking::{Converted, SpikingNet};
use super::trail::{self, Advice, TrailExample};
use super::training::{FrontEnd, Training};
use crate::msg::Image;
use crate::neuro::{Activity, Network, SpikeTrain};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a model tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Task {
    /// Which ground is drivable
    Ground,
    /// Which kind of object fills the picture
    Object,
    /// Which way to turn
    Trail,
}

impl Task {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ground => "ground",
            Self::Object => "object",
            Self::Trail => "trail",
        }
    }

    /// The one that names such a model.
    pub fn setting(self) -> &'static str {
        match self {
            Self::Ground => "looks.model",
            Self::Object => "categories.model",
            Self::Trail => "trail.model",
        }
    }

    /// The pixels that the feature cells see.
    fn size(self) -> [usize; 2] {
        match self {
            Self::Ground => [Image::WIDTH, Image::HEIGHT],
            Self::Object => [objects::SIDE; 2],
            Self::Trail => trail::SIZE,
        }
    }
}

pub(crate) enum Examples {
    Ground(Vec<GroundExample>),
    Object(Vec<ObjectExample>),
    Trail(Vec<TrailExample>),
}

impl Examples {
    pub fn none(task: Task) -> Self {
        match task {
            Task::Ground => Self::Ground(Vec::new()),
            Task::Object => Self::Object(Vec::new()),
            Task::Trail => Self::Trail(Vec::new()),
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Ground(examples) => examples.len(),
            Self::Object(examples) => examples.len(),
            Self::Trail(examples) => examples.len(),
        }
    }
}

/// Those that the settings name.
#[derive(Clone, Default)]
pub(crate) struct Models {
    pub ground: Option<Arc<Model>>,
    pub object: Option<Arc<Model>>,
    pub trail: Option<Arc<Model>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Model {
    pub task: Task,
    /// The kinds of object.
    pub labels: Vec<String>,
    pub network: Converted,
}

impl Model {
    /// Or says what the examples lack.
    pub fn teach(examples: &Examples, training: &Training) -> Result<Self, String> {
        let (task, (labels, network)) = match examples {
            Examples::Ground(examples) => (Task::Ground, (Vec::new(), ground::teach(examples, training)?)),
            Examples::Object(examples) => (Task::Object, objects::teach(examples, training)?),
            Examples::Trail(examples) => (Task::Trail, (Vec::new(), trail::teach(examples, training)?)),
        };
        Ok(Self { task, labels, network })
    }

    /// Says what is wrong with one that was read from a file.
    pub fn check(&self) -> Result<(), String> {
        self.network.check()?;
        let outputs = match self.task {
            Task::Ground => ground::GRID[0] * ground::GRID[1],
            Task::Object => self.labels.len().max(1) + 1,
            Task::Trail => trail::OUTPUTS,
        };
        let ends = [self.task.size().map(|pixels| pixels / CELL).iter().product::<usize>() * DEPTH, outputs];
        if self.network.ends() == ends && self.labels.is_empty() != (self.task == Task::Object) {
            return Ok(());
        }
        Err(format!(
            "its network must have {} inputs and {outputs} outputs, and only one of objects has labels",
            ends[0]
        ))
    }

    /// The share of up to a hundred of the examples that its spikes get right: of the marked pixels, of the labels, or of
    /// the turns to within a third.
    pub fn fit(&self, examples: &Examples) -> f32 {
        let mut viewer = self.start();
        let mut look = |image: &Image| viewer.look(&Picture::of(image), Window::WHOLE).answer;
        let count = |index: usize| match examples {
            Examples::Ground(all) => {
                let Answer::Ground(said) = look(&all[index].image) else { return [0, 1] };
                let said = said.mask(Image::WIDTH, Image::HEIGHT);
                let marked = all[index].mask.iter().zip(&said).filter(|(class, _)| **class != 0);
                [marked.clone().filter(|(class, said)| class == said).count(), marked.count()]
            }
            Examples::Object(all) => [
                matches!(look(&all[index].image), Answer::Object(said) if said.label == all[index].label)
                    .into(),
                1,
            ],
            Examples::Trail(all) => {
                let is_near = |said: Advice| (said.turn - all[index].turn).abs() < 1.0 / 3.0;
                [matches!(look(&all[index].image), Answer::Trail(said) if is_near(said)).into(), 1]
            }
        };
        let counts = (0..examples.count()).step_by(examples.count().div_ceil(100).max(1)).map(count);
        let [right, all] =
            counts.fold([0, 0], |sums, count: [usize; 2]| [sums[0] + count[0], sums[1] + count[1]]);
        right as f32 / all.max(1) as f32
    }

    pub fn start(&self) -> Viewer {
        let (name, steps) = match self.task {
            Task::Ground => ("drivable", 32),
            Task::Object => ("kind", 128),
            Task::Trail => ("turn", 32),
        };
        Viewer {
            model: self.clone(),
            spiking: SpikingNet::new(&self.network, [self.task.name(), name], steps),
            front_end: features,
        }
    }
}

/// What a model says of a picture.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Answer {
    Ground(Drivable),
    Object(Recognition),
    Trail(Advice),
}

pub(crate) struct Seen {
    pub answer: Answer,
    /// Those of the output neurons, from which the answer is counted.
    pub spikes: SpikeTrain,
    pub activity: Activity,
}

/// A model that runs as spikes.
pub(crate) struct Viewer {
    model: Model,
    spiking: SpikingNet,
    pub front_end: FrontEnd,
}

impl Viewer {
    pub fn network(&mut self) -> &mut Network {
        &mut self.spiking.network
    }

    pub fn look(&mut self, picture: &Picture, window: Window) -> Seen {
        let response = self.spiking.respond(&self.input(picture, window));
        Seen { answer: self.answer(&response.scores), spikes: response.spikes, activity: response.activity }
    }

    /// What the network said before it was converted, for comparing.
    pub fn answer_by_rates(&self, picture: &Picture, window: Window) -> Answer {
        self.answer(&self.model.network.rate_scores(&self.input(picture, window)))
    }

    fn input(&self, picture: &Picture, window: Window) -> Vec<f32> {
        let [width, height] = self.model.task.size();
        (self.front_end)(&picture.window(window, width, height)).values
    }

    fn answer(&self, scores: &[f32]) -> Answer {
        match self.model.task {
            Task::Ground => Answer::Ground(Drivable::from_scores(scores)),
            Task::Object => Answer::Object(Recognition::from_scores(scores, &self.model.labels)),
            Task::Trail => Answer::Trail(Advice::from_scores(scores)),
        }
    }
}
