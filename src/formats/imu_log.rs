//! Tables of accelerometer readings, as loggers, phones and `rostopic echo` write them.

use super::error::Error;
use super::table::{Row, Table};
use super::text::read_text;
use nalgebra::Vector3;
use std::path::Path;

const GRAVITY_MPS2: f64 = 9.806_65;
const TIME_UNITS_S: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];
/// No unit of time puts the usual gap between samples in this range twice.
const USUAL_GAP_S: std::ops::Range<f64> = 0.25e-3..0.25;
const RESTART_S: f64 = 1.0;
const TIME_WORDS: [&str; 8] = ["time", "timestamp", "stamp", "seconds", "sec", "secs", "elapsed", "millis"];
const NANOSECOND_WORDS: [&str; 3] = ["nanosec", "nsec", "nsecs"];
const ACCELERATION_WORDS: [&str; 7] =
    ["a", "acc", "accel", "acceleration", "accelerometer", "linearacceleration", "gf"];

pub(crate) struct ImuLog {
    /// Seconds from the first sample, and the acceleration in m/s².
    pub samples: Vec<(f64, Vector3<f64>)>,
    /// Rows with an empty or NaN reading, as other sensors' rows in a shared log are.
    pub skipped: usize,
}

struct Columns {
    time: usize,
    /// Where ROS 2 has split the stamp in two.
    nanoseconds: Option<usize>,
    axes: [usize; 3],
}

/// A heading's words, without its unit: `Linear_Acceleration.x (m/s^2)` has linear, acceleration and x.
fn words(heading: &str) -> Vec<String> {
    let name = heading.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn is_acceleration(words: &[String], axis: &str) -> bool {
    let is_named = |word: &str| ACCELERATION_WORDS.contains(&word);
    let is_joined = |word: &String| word.strip_suffix(axis).or(word.strip_prefix(axis)).is_some_and(is_named);
    words.iter().any(is_joined)
        || (words.iter().any(|word| word == axis) && words.iter().any(|word| is_named(word)))
}

impl Columns {
    fn of(header: &Row) -> Option<Self> {
        let headings: Vec<Vec<String>> = header.cells().map(words).collect();
        let with_any = |known: &[&str]| {
            headings.iter().position(|words| words.iter().any(|word| known.contains(&&**word)))
        };
        // A phone's log of the accelerometer alone calls its axes just x, y and z.
        let [x, y, z] = ["x", "y", "z"].map(|axis| {
            (headings.iter().position(|words| is_acceleration(words, axis)))
                .or_else(|| headings.iter().position(|words| words[..] == [axis]))
        });
        let nanoseconds = with_any(&NANOSECOND_WORDS);
        let split_stamp = with_any(&["sec", "secs"]).filter(|_| nanoseconds.is_some());
        // A lone T may be a temperature.
        let time = split_stamp.or_else(|| with_any(&TIME_WORDS)).or_else(|| with_any(&["t"]))?;
        Some(Self { time, nanoseconds: split_stamp.and(nanoseconds), axes: [x?, y?, z?] })
    }
}

pub(super) fn is_imu_table(text: &str, file: &Path) -> bool {
    Table::new(text, file).rows().take(40).flatten().any(|row| Columns::of(&row).is_some())
}

pub(crate) fn read_imu_log(file: &Path) -> Result<ImuLog, Error> {
    let text = read_text(file)?;
    let mut rows = Table::new(&text, file).rows();
    let columns = rows.by_ref().take(40).flatten().find_map(|row| Columns::of(&row)).ok_or_else(|| {
        Error::new(file, "expected an IMU log: a header that names the time and three accelerations, such as time, ax, ay, az")
    })?;
    let mut log = ImuLog { samples: Vec::new(), skipped: 0 };
    for row in rows {
        let row = row?;
        // Logs that were joined repeat their header.
        if row.is_comment
            || (row.count_numbers() == 0 && (log.samples.is_empty() || Columns::of(&row).is_some()))
        {
            continue;
        }
        let number = |column: usize| match row.cell(column) {
            "" => Ok(f64::NAN),
            _ => row.number(column).ok_or_else(|| row.refuse_cell(column, "is not a number", file)),
        };
        let time = number(columns.time)? + columns.nanoseconds.map_or(Ok(0.0), number)? / 1e9;
        let [x, y, z] = columns.axes.map(number);
        let acceleration = Vector3::new(x?, y?, z?);
        if time.is_finite() && acceleration.norm().is_finite() {
            log.samples.push((time, acceleration));
        } else {
            log.skipped += 1;
        }
    }
    log.settle_units().map_err(|cause| Error::new(file, cause))?;
    Ok(log)
}

impl ImuLog {
    /// Tells seconds from their thousandths by the rate, and m/s² from g by gravity.
    fn settle_units(&mut self) -> Result<(), String> {
        let gaps = self.samples.windows(2).map(|pair| (pair[1].0 - pair[0].0).abs());
        let gap =
            median(gaps).ok_or("it needs at least two rows that have a time and all three accelerations")?;
        if gap == 0.0 {
            return Err(
                "most of its rows repeat the time of the row before: the times are too coarse".to_owned()
            );
        }
        let unit_s = (TIME_UNITS_S.into_iter().find(|unit_s| USUAL_GAP_S.contains(&(gap * unit_s)))).ok_or(
            format!("its samples are {gap} apart, which is no rate from 4 to 4,000 Hz in s, ms, µs or ns"),
        )?;
        self.put_in_order(RESTART_S / unit_s);
        // Vibration cancels over a second, and gravity does not.
        let seconds = self.samples.chunks((1.0 / (gap * unit_s)) as usize);
        let means = seconds
            .map(|second| second.iter().map(|sample| sample.1).sum::<Vector3<f64>>() / second.len() as f64);
        let size = median(means.map(|mean| mean.norm())).unwrap_or_default();
        let unit_mps2 = ([1.0, GRAVITY_MPS2, GRAVITY_MPS2 / 1e3].into_iter())
            .find(|unit_mps2| (0.8..1.25).contains(&(size * unit_mps2 / GRAVITY_MPS2)))
            .ok_or(format!(
                "its steady acceleration is {size:.2}, but must include gravity, in m/s², g or mg"
            ))?;
        let first = self.samples[0].0;
        for (time, acceleration) in &mut self.samples {
            (*time, *acceleration) = ((*time - first) * unit_s, *acceleration * unit_mps2);
        }
        Ok(())
    }

    /// Rows may be a little out of order, or newest first. Where the time jumps back by `restart`
    /// or more, another log has been joined on, and follows the first.
    fn put_in_order(&mut self, restart: f64) {
        let (mut offset, mut last) = (0.0, f64::NEG_INFINITY);
        for (time, _) in &mut self.samples {
            if *time + offset < last - restart {
                offset = last - *time;
            }
            *time += offset;
            last = *time;
        }
        self.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    }

    pub fn duration_s(&self) -> f64 {
        self.samples.last().map_or(0.0, |last| last.0)
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<(f64, [f64; 3])>, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let round = |number: f64| (number * 100.0).round() / 100.0;
        let samples = read_imu_log(file.path()).map_err(|error| error.to_string())?.samples;
        let samples = samples.into_iter();
        Ok(samples.map(|(time_s, acceleration)| (round(time_s), acceleration.map(round).into())).collect())
    }

    #[test]
    fn logs_in_other_words_orders_and_units_read_alike() {
        for text in [
            "time,wx,wy,wz,ax,ay,az\n5,1,1,1,0,0.98,9.81\n5.01,1,1,1,0,0,9.71\n",
            "My run\nAcc_Z;ACC_X;accY;Time (ms)\n9,81;0;0,98;0\n;;;5\n9,71;0;0;10\n",
            "%time,field.angular_velocity.x,field.linear_acceleration.x,field.linear_acceleration.y,\
             field.linear_acceleration.z\n1700000000000000000,7,0,0.98,9.81\n1700000000010000000,7,0,0,9.71",
            "header.stamp.sec,header.stamp.nanosec,a_x,a_y,a_z\n7,995000000,0,.98,9.81\n8,5000000,0,0,9.71",
            "timestamp\tx\ty\tz\nus\tg\tg\tg\n10000\t0\t0\t0.99\n0\t0\t0.1\t1\n",
        ] {
            assert_eq!(read(text).unwrap(), [(0.0, [0.0, 0.98, 9.81]), (0.01, [0.0, 0.0, 9.71])], "{text}");
        }
    }

    #[test]
    fn a_joined_log_follows_the_first() {
        let samples =
            read("ax,ay,az,T,millis\n0,0,1,20,5000\n0,0,1,20,5010\n0,0,1,21,0\n0,0,1,21,10\n").unwrap();
        assert_eq!(samples.iter().map(|sample| sample.0).collect::<Vec<_>>(), [0.0, 0.01, 0.01, 0.02]);
    }

    #[test]
    fn a_bad_log_is_refused_by_place_and_cause() {
        let refusal = |text| read(text).unwrap_err();
        assert!(
            refusal("t,ax,ay,az\n0,0,0,9.8\n0.01,0,oops,9.8")
                .ends_with("line 3, column 3: `oops` is not a number")
        );
        assert!(refusal("t,wx,wy,wz\n0,0,0,9.8").contains("three accelerations"));
        assert!(refusal("t,ax,ay,az\n0,0,0,9.8").contains("at least two rows"));
        assert!(refusal("t,ax,ay,az\n0,0,0,0.1\n0.01,0,0,0.1").contains("gravity"));
        assert!(refusal("t,ax,ay,az\n0,0,0,1\n0.01,0,0,-1").contains("gravity"));
        assert!(refusal("t,ax,ay,az\n0,0,0,1\n0,0,0,1\n0,0,0,1\n1,0,0,1").contains("too coarse"));
    }
}
