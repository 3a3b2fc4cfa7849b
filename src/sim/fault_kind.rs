//! The kinds of fault that the simulator knows. `docs/simulator.md` says what each does.

use super::sensors::Sensor;
use crate::settings::choice;

choice! {
    /// A kind of fault.
    pub(super) enum FaultKind {
        Silent = "silent",
        Frozen = "frozen",
        Stuck = "stuck",
        Late = "late",
        Shuffled = "shuffled",
        Nan = "nan",
        Flood = "flood",
        Jump = "jump",
        NoFix = "no_fix",
        NullIsland = "null_island",
        Motor = "motor",
        ClockJump = "clock_jump",
        Stall = "stall",
        Random = "random",
        Overconfident = "overconfident",
        WholeSeconds = "whole_seconds",
        WrongClock = "wrong_clock",
        NoStatus = "no_status",
        NanCovariance = "nan_covariance",
        Reversed = "reversed",
        Degrees = "degrees",
        NoGravity = "no_gravity",
        InG = "in_g",
        HeadingOnly = "heading_only",
        NoTwist = "no_twist",
        WorldTwist = "world_twist",
        Backwards = "backwards",
        WrongSize = "wrong_size",
        ZeroForNoReturn = "zero_for_no_return",
        NanForNoReturn = "nan_for_no_return",
        Miscounted = "miscounted",
        OwnPosts = "own_posts",
        Rain = "rain",
        Covered = "covered",
        DeafBase = "deaf_base",
        ReversedBase = "reversed_base",
        SwappedMotors = "swapped_motors",
    }
}

use FaultKind::*;

impl FaultKind {
    /// What comes and goes, as the fault `random` draws it.
    pub fn mishaps() -> &'static [Self] {
        &Self::ALL[..Random as usize]
    }

    /// What a driver gets wrong for good, as `sim.driver_faults` draws it.
    pub fn habits() -> &'static [Self] {
        &Self::ALL[Overconfident as usize..=Rain as usize]
    }

    /// The sensors that this fault can affect; none for a fault of the computer or the base.
    pub fn sensors(self) -> &'static [Sensor] {
        match self {
            Jump | NoFix | NullIsland => &[Sensor::Gps],
            Overconfident | WholeSeconds | WrongClock | NoStatus | NanCovariance => &[Sensor::Gps],
            Motor => &[Sensor::Compass],
            Reversed => &[Sensor::Compass, Sensor::Imu, Sensor::Odometry],
            Degrees | NoGravity | InG | HeadingOnly => &[Sensor::Imu],
            NoTwist | WorldTwist | Backwards | WrongSize => &[Sensor::Odometry],
            ZeroForNoReturn | NanForNoReturn | Miscounted | OwnPosts => &[Sensor::Lidar],
            Rain => &[Sensor::Lidar, Sensor::Lidar3d],
            Covered => &[Sensor::Lidar, Sensor::Lidar3d, Sensor::DepthCamera],
            // Pictures and events hold only whole numbers.
            Nan => {
                use Sensor::*;
                &[Gps, Compass, Imu, Odometry, Lidar, Sonar, Lidar3d]
            }
            ClockJump | Stall | Random | DeafBase | ReversedBase | SwappedMotors => &[],
            Silent | Frozen | Stuck | Late | Shuffled | Flood => Sensor::ALL,
        }
    }

    pub fn usual_amount(self) -> f64 {
        match self {
            Jump => 50.0,
            ClockJump => 3600.0,
            // GPS time runs this far ahead of UTC.
            WrongClock => 18.0,
            WrongSize => 2.0,
            OwnPosts | Rain => 4.0,
            Miscounted => 5.0,
            _ => 1.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct InjectedFault {
    pub kind: FaultKind,
    pub sensor: Option<Sensor>,
    pub amount: f64,
    pub for_s: f64,
}
