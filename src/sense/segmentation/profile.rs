//! The ground along one sector: of all chains of its cells' lowest points, the one that best joins many points with
//! few bends. Dynamic programming finds it, so a car, a reflection or a ledge cannot mislead what lies behind it.

/// tan 31°. What is steeper is no ground.
pub(super) const STEEPEST: f32 = 0.6;
/// The ground may rise by this much more from one point to the next, as at a kerb.
const STEP_M: f32 = 0.2;
/// A point adds 1 to a chain's score, or this if it may be the foot or the underside of something.
const DOUBTFUL_WORTH: f32 = 0.3;
/// A point that misses the chain's line by this much, and by so much more for each metre of the gap, costs 1.
const ROUGHNESS_M: f32 = 0.07;
const BEND_PER_M: f32 = 0.025;
/// A chain's slope is its mean over about this length.
const SLOPE_LENGTH_M: f32 = 1.5;
/// The most that a bend costs in a surface that is seen without a gap. It is below 1, so every ramp is worth climbing.
const UNBROKEN_COST: f32 = 0.8;
/// Points are without a gap up to this far apart, and so much more for each metre of range: 1.5 rings.
const UNBROKEN_M: [f32; 2] = [0.4, 0.18];
/// The most that a fall costs: one point below a ledge is ground, unless the ground has to come up again behind it.
const FALL_COST: f32 = 0.8;
/// A point hangs in the air if a ray has passed this far beneath it.
const UNDERCUT_M: f32 = 0.15;
/// A point is tried after so many before it, and after the end of the best chain.
const LOOK_BACK: usize = 5;

/// The lowest point of a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub range_m: f32,
    /// Above the plane that the robot stands on, moved up to the sensor.
    pub z_m: f32,
    pub is_doubtful: bool,
}

/// The best chain that ends at a candidate.
#[derive(Clone, Copy, Default)]
struct Chain {
    score: f32,
    slope: f32,
    previous: usize,
}

/// A point of the ground.
#[derive(Clone, Copy, Default)]
pub(super) struct Knot {
    pub range_m: f32,
    pub z_m: f32,
    /// Close to it: towards the sensor, and away.
    slopes: [f32; 2],
    /// Across the gap to the next.
    bridging_slope: f32,
}

impl Knot {
    /// The same for the cells between its own and the next knot's.
    pub fn bridging(self) -> Self {
        Self { slopes: [self.bridging_slope; 2], ..self }
    }
    #[inline]
    pub fn z_at(&self, range_m: f32) -> f32 {
        let beyond_m = range_m - self.range_m;
        self.z_m + beyond_m * self.slopes[usize::from(beyond_m > 0.0)]
    }
}

#[derive(Default)]
pub(super) struct Profiler {
    candidates: Vec<Candidate>,
    chains: Vec<Chain>,
    knots: Vec<Knot>,
}

impl Profiler {
    /// The ground's points from beneath the sensor outwards, as `candidates` come. `lean` is the slope, in this sector,
    /// of the plane from which they are measured.
    pub fn trace(
        &mut self,
        candidates: impl Iterator<Item = Candidate>,
        sensor_height_m: f32,
        lean: f32,
    ) -> &[Knot] {
        self.candidates.clear();
        self.candidates.push(Candidate { z_m: -sensor_height_m, ..Candidate::default() });
        self.candidates.extend(candidates);
        let mut lowest_ray = f32::INFINITY;
        for candidate in self.candidates[1..].iter_mut().rev() {
            candidate.is_doubtful |= candidate.z_m > lowest_ray * candidate.range_m + UNDERCUT_M;
            lowest_ray = lowest_ray.min(candidate.z_m / candidate.range_m);
        }
        self.chains.clear();
        self.chains.push(Chain::default());
        let mut best = 0;
        for to in 1..self.candidates.len() {
            let mut chain = self.extended(best, to, lean);
            for from in (to.saturating_sub(LOOK_BACK)..to).rev() {
                // A point adds 1 at most.
                if from != best && self.chains[from].score + 1.0 > chain.score {
                    let other = self.extended(from, to, lean);
                    chain = if other.score > chain.score { other } else { chain };
                }
            }
            self.chains.push(chain);
            best = if chain.score > self.chains[best].score { to } else { best };
        }
        self.tie_knots(best, lean);
        &self.knots
    }

    #[inline]
    fn extended(&self, from: usize, to: usize, lean: f32) -> Chain {
        let (Chain { score, slope, .. }, near, far) =
            (self.chains[from], self.candidates[from], self.candidates[to]);
        let (run_m, rise_m) = (far.range_m - near.range_m, far.z_m - near.z_m);
        let true_rise_m = rise_m + lean * run_m;
        if true_rise_m > STEP_M + STEEPEST * run_m {
            return Chain { score: f32::NEG_INFINITY, slope, previous: from };
        }
        // The ground may keep its slope, or take that under the robot, or level out.
        let off_line_m = rise_m - slope * run_m;
        let nearer = |a_m: f32, b_m: f32| if a_m.abs() < b_m.abs() { a_m } else { b_m };
        let miss_m = nearer(off_line_m, nearer(rise_m, true_rise_m));
        let is_gentle = true_rise_m.abs() <= STEEPEST * run_m;
        let is_unbroken = from + 1 == to && is_unbroken(near.range_m, run_m);
        let most_cost = match miss_m < 0.0 {
            _ if is_gentle && is_unbroken && !near.is_doubtful && !far.is_doubtful => UNBROKEN_COST,
            true => FALL_COST,
            false => f32::INFINITY,
        };
        let cost = (miss_m.abs() / (ROUGHNESS_M + BEND_PER_M * run_m)).min(most_cost);
        // Each point that the chain would bury costs as much as it could have added.
        let is_buried = |point: &&Candidate| {
            (near.z_m - UNDERCUT_M - point.z_m) * run_m + rise_m * (point.range_m - near.range_m) > 0.0
        };
        let cost = cost + self.candidates[from + 1..to].iter().filter(is_buried).count() as f32;
        Chain {
            score: score + if far.is_doubtful { DOUBTFUL_WORTH } else { 1.0 } - cost,
            slope: if is_gentle { slope + off_line_m / (run_m + SLOPE_LENGTH_M) } else { slope },
            previous: from,
        }
    }

    fn tie_knots(&mut self, last: usize, lean: f32) {
        let indices =
            std::iter::successors(Some(last), |&index| (index > 0).then(|| self.chains[index].previous));
        let knot = |Candidate { range_m, z_m, .. }| Knot { range_m, z_m, ..Knot::default() };
        self.knots.clear();
        self.knots.extend(indices.map(|index| knot(self.candidates[index])));
        self.knots.reverse();
        for far in 1..self.knots.len() {
            let [a, b] = [self.knots[far - 1], self.knots[far]];
            let slope = (b.z_m - a.z_m) / (b.range_m - a.range_m);
            // Each side of a step keeps its own level.
            if (slope + lean).abs() <= STEEPEST {
                (self.knots[far - 1].bridging_slope, self.knots[far].slopes) = (slope, [slope; 2]);
                if is_unbroken(a.range_m, b.range_m - a.range_m) {
                    self.knots[far - 1].slopes[1] = slope;
                }
            }
        }
    }
}

fn is_unbroken(range_m: f32, run_m: f32) -> bool {
    run_m < UNBROKEN_M[0] + UNBROKEN_M[1] * range_m
}
