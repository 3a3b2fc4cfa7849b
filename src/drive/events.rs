//! What an event camera gives.

/// One pixel has grown brighter or darker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    /// By the sensor's own clock.
    pub time_us: i64,
    /// From the left, and from the top.
    pub x: u16,
    pub y: u16,
    pub is_on: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SensorSize {
    pub width: u16,
    pub height: u16,
}

impl SensorSize {
    /// Twice the side that any event encoding can address.
    pub const LONGEST_SIDE: usize = 4096;

    pub const LARGEST: Self = Self { width: Self::LONGEST_SIDE as u16, height: Self::LONGEST_SIDE as u16 };

    pub fn new(width: usize, height: usize) -> Result<Self, String> {
        if [width, height].iter().all(|side| (1..=Self::LONGEST_SIDE).contains(side)) {
            Ok(Self { width: width as u16, height: height as u16 })
        } else {
            Err(format!(
                "a sensor cannot be {width} by {height} pixels: each side is from 1 to {}",
                Self::LONGEST_SIDE
            ))
        }
    }

    pub fn pixels(self) -> usize {
        usize::from(self.width) * usize::from(self.height)
    }

    #[inline]
    pub fn holds(self, event: Event) -> bool {
        (event.x < self.width) & (event.y < self.height)
    }
}
