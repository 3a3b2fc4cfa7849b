//! What an event camera gives.

/// One pixel has grown brighter or darker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// By the sensor's own clock.
    pub time_us: i64,
    /// From the left.
    pub x: u16,
    /// From the top.
    pub y: u16,
    /// Whether it has grown brighter.
    pub is_on: bool,
}

/// The events of some milliseconds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EventPacket {
    /// The camera's size.
    pub size: SensorSize,
    /// In order of time.
    pub events: Vec<Event>,
    /// How many of the camera's packets have never come, by the gaps in their numbers.
    pub packets_lost: u64,
}

/// An event camera's size in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SensorSize {
    /// Across.
    pub width: u16,
    /// Down.
    pub height: u16,
}

impl SensorSize {
    /// Twice the side that any event encoding can address.
    pub(crate) const LONGEST_SIDE: usize = 4096;

    pub(crate) const LARGEST: Self =
        Self { width: Self::LONGEST_SIDE as u16, height: Self::LONGEST_SIDE as u16 };

    pub(crate) fn new(width: usize, height: usize) -> Result<Self, String> {
        if [width, height].iter().all(|side| (1..=Self::LONGEST_SIDE).contains(side)) {
            Ok(Self { width: width as u16, height: height as u16 })
        } else {
            Err(format!(
                "a sensor cannot be {width} by {height} pixels: each side is from 1 to {}",
                Self::LONGEST_SIDE
            ))
        }
    }

    pub(crate) fn pixels(self) -> usize {
        usize::from(self.width) * usize::from(self.height)
    }

    #[inline]
    pub(crate) fn holds(self, event: Event) -> bool {
        (event.x < self.width) & (event.y < self.height)
    }
}
