//! A simulation with what it has last said.

use spikenav::msg::{Decision, Message, Mission, MissionState, Order, Paint, Stroke, Target, Zone, ZoneKind};
use spikenav::sim::Scenario;
use spikenav::space::{Path, Point, Twist};
use spikenav::{Graph, Simulation};

/// The default footprint's corners.
const CORNERS: [(f64, f64); 4] = [(0.254, 0.215), (0.254, -0.215), (-0.254, 0.215), (-0.254, -0.215)];
pub const FAR_GOAL: &str = "start: [0, 0, 0]\ngoals: [[300, 0]]\n";

pub struct Rig {
    pub simulation: Simulation,
    pub decision: Option<Decision>,
    pub mission: MissionState,
    pub plan: Option<Path>,
    pub zones: Vec<Zone>,
}

/// `text` is a scenario file's, or a shipped name.
pub fn scenario(text: &str, settings: &[&str]) -> Scenario {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Scenario::open(if text.contains('\n') { file.path().to_str().unwrap() } else { text }, settings).unwrap()
}

pub fn go_to(x: f64, y: f64) -> Order {
    Order::Start(Mission::through(vec![Target::Map { point: Point::new(x, y), yaw_rad: None }]))
}

pub fn dab(paint: Paint, x: f64, y: f64, radius_m: f64) -> Order {
    Order::Paint(Stroke { paint, points: vec![Point::new(x, y)], radius_m })
}

/// From the left, the bottom, the right and the top.
pub fn rectangle(kind: ZoneKind, [a, b, c, d]: [f64; 4]) -> Zone {
    Zone::polygon(kind, [(a, b), (c, b), (c, d), (a, d)].map(|(x, y)| Point::new(x, y)).to_vec())
}

impl Rig {
    pub fn new(text: &str, settings: &[&str]) -> Self {
        Self::of(&scenario(text, settings), 0)
    }

    pub fn of(scenario: &Scenario, seed: u64) -> Self {
        let simulation = Simulation::new(scenario, &Graph::standard(), seed).unwrap();
        Self { simulation, decision: None, mission: MissionState::Idle, plan: None, zones: Vec::new() }
    }

    pub fn tick(&mut self) -> &[Message] {
        let messages = self.simulation.tick();
        for message in messages {
            match message {
                Message::Decision(decision) => self.decision = Some(decision.clone()),
                Message::MissionStatus(status) => self.mission = status.state.clone(),
                Message::Plan(plan) => self.plan = plan.path.clone().ok(),
                Message::ZonesBackup(Some(copy)) => self.zones.clone_from(&copy.zones),
                _ => {}
            }
        }
        messages
    }

    pub fn run(&mut self, duration_s: f64) {
        (0..(duration_s * 100.0) as u32).for_each(|_| _ = self.tick());
    }

    /// Repeats a command by hand at 20 Hz.
    pub fn drive(&mut self, twist: Twist, duration_s: f64) {
        for _ in 0..(duration_s * 20.0) as u32 {
            self.simulation.send(Message::Manual(twist));
            self.run(0.05);
        }
    }

    /// Calls `watch` in every tick, and returns how the mission ended.
    pub fn finish(&mut self, mut watch: impl FnMut(&Self)) -> MissionState {
        self.run(0.1);
        while !self.mission.is_over() && self.simulation.now().seconds() < 900.0 {
            self.tick();
            watch(self);
        }
        self.mission.clone()
    }

    pub fn order(&mut self, order: Order) {
        self.simulation.send(Message::Order(0, order));
    }

    pub fn fence(&mut self, kind: ZoneKind, sides: [f64; 4]) {
        self.order(Order::SetZones(format!("{sides:?}"), vec![rectangle(kind, sides)]));
    }

    pub fn place(&self) -> Point {
        self.simulation.truth().0.position
    }

    pub fn speed_mps(&self) -> f64 {
        self.simulation.truth().1.speed_mps
    }

    pub fn corners(&self) -> [Point; 4] {
        CORNERS.map(|(x, y)| self.simulation.truth().0.place(Point::new(x, y)))
    }

    pub fn reason(&self) -> &str {
        self.decision.as_ref().map_or("", |decision| &decision.reason)
    }

    #[track_caller]
    pub fn assert_stands(&mut self, words: &str) {
        self.run(1.5);
        let before = self.simulation.truth().0;
        self.run(8.0);
        assert_eq!(self.simulation.truth().0, before, "{}", self.reason());
        assert!(self.reason().contains(words), "{}", self.reason());
    }

    #[track_caller]
    pub fn assert_moves(&mut self) {
        let before = self.place();
        self.run(6.0);
        assert!(self.place().distance_m(before) > 0.15, "{}; {}", self.reason(), self.mission);
    }
}
