//! A latitude or longitude as people write it.

use crate::formats::text::parse_number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Axis {
    Latitude,
    Longitude,
}

impl Axis {
    /// The axis that a column or key is named for: `Lat`, `gps_lon`, `Longitude (deg)`.
    pub fn named(name: &str) -> Option<Self> {
        let words = words_of(name);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        if has(&[
            "err", "error", "std", "sd", "sigma", "acc", "accel", "accuracy", "ref", "dir", "home", "origin",
            "datum",
        ]) {
            return None;
        }
        let latitude =
            has(&["lat", "lati", "latitude", "lattitude", "latitud", "latitudine", "breite", "breitengrad"]);
        let longitude = has(&[
            "lon",
            "lng",
            "long",
            "longi",
            "longitude",
            "longtitude",
            "longitud",
            "longitudine",
            "länge",
            "längengrad",
        ]);
        (latitude != longitude).then_some(if latitude { Self::Latitude } else { Self::Longitude })
    }
}

/// The lower-case words of a name in any style, such as `GPSLatitude` or `yaw_deg`.
pub(super) fn words_of(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let is_lower = |at: usize| letters.get(at).is_some_and(|letter| letter.is_lowercase());
        if letter.is_uppercase() && at > 0 && (is_lower(at - 1) || is_lower(at + 1)) {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::formats) struct Angle {
    pub degrees: f64,
    /// Known if there is a hemisphere letter or a label.
    pub axis: Option<Axis>,
}

impl Angle {
    /// Reads `-48.5`, `48,5 S`, `S 48° 30.0'`, `48°30'00"S`, `-48:30:00` or `lat: -48.5`.
    pub fn parse(text: &str) -> Option<Self> {
        // Brackets may enclose a pair, but round one number they are a spreadsheet's minus sign.
        if text.starts_with('(') && text.ends_with(')') {
            return None;
        }
        let text = text.trim_matches(|c: char| c.is_whitespace() || "()[],;".contains(c));
        if let Some(degrees) = parse_number(text) {
            return degrees.is_finite().then_some(Self { degrees, axis: None });
        }
        if let Some((label, value)) = text.rsplit_once([':', '='])
            && let Some(axis) = Axis::named(label)
        {
            return Some(Self { axis: Some(axis), ..Self::parse(value)? });
        }
        let text = text.to_uppercase().replace("DEG", "°").replace(['−', '–'], "-");
        let hemisphere = |c: char| "NSEW".contains(c);
        let letter =
            text.chars().next().filter(|c| hemisphere(*c)).or(text.chars().last().filter(|c| hemisphere(*c)));
        let body = text.strip_prefix(hemisphere).or(text.strip_suffix(hemisphere)).unwrap_or(&text).trim();
        // Without a letter or a sign, 12:30:15 is more likely a time of day.
        if letter.is_none() && body.contains(':') && !body.starts_with(['-', '+']) {
            return None;
        }
        let is_mark = |c: char| c.is_whitespace() || "°º˚'′’‘´\"″”“:".contains(c);
        let parts: Vec<f64> =
            body.split(is_mark).filter(|part| !part.is_empty()).map(parse_number).collect::<Option<_>>()?;
        let is_sixtieths = |part: f64| (0.0..=60.0).contains(&part);
        let size = match parts[..] {
            [degrees] => degrees.abs(),
            [degrees, minutes] if degrees.fract() == 0.0 && is_sixtieths(minutes) => {
                degrees.abs() + minutes / 60.0
            }
            [degrees, minutes, seconds]
                if degrees.fract() == 0.0
                    && minutes.fract() == 0.0
                    && is_sixtieths(minutes)
                    && is_sixtieths(seconds) =>
            {
                degrees.abs() + minutes / 60.0 + seconds / 3600.0
            }
            _ => return None,
        };
        let is_negative = match (parts[0].is_sign_negative(), letter) {
            (true, Some('N' | 'E')) => return None,
            (minus, letter) => minus || matches!(letter, Some('S' | 'W')),
        };
        let axis = letter.map(|letter| if "NS".contains(letter) { Axis::Latitude } else { Axis::Longitude });
        size.is_finite().then_some(Self { degrees: if is_negative { -size } else { size }, axis })
    }

    /// Two angles in one piece of text, such as `48° 30' N 11° 15' E` or `48.5, 11.25`.
    pub fn parse_pair(text: &str) -> Option<[Self; 2]> {
        let gaps = text.char_indices().take(80).filter(|(_, c)| matches!(c, ' ' | ',' | '/'));
        let mut readings = gaps.filter_map(|(at, _)| {
            let pair = [Self::parse(&text[..at])?, Self::parse(&text[at + 1..])?];
            // Letters on both sides or on neither, else one side took the other's letter.
            (pair[0].axis.is_some() == pair[1].axis.is_some()).then_some(pair)
        });
        let first = readings.next()?;
        readings.all(|other| other == first).then_some(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn every_notation_gives_the_same_degrees() {
        for text in [
            "-0.51",
            "0,51 S",
            "0.51°s",
            "S 0° 30.6'",
            "0°30′36″W",
            "-0:30:36",
            "W0 30 36",
            "Lat: -0.51",
            "(-0.51",
        ] {
            assert!((Angle::parse(text).unwrap().degrees + 0.51).abs() < 1e-12, "{text}");
        }
        for text in
            ["", "N", "nan", "12:30:15", "48°61'", "-48.5 N", "48.5 11.2", "2024-01-02", "N5E", "(2.5)"]
        {
            assert_eq!(Angle::parse(text), None, "{text}");
        }
    }

    #[test]
    fn names_are_matched_by_whole_words() {
        let names = ["GPSLatitude", "field.longitude", "LNG [°]", "latency", "lat_err", "lat/lon"];
        let (latitude, longitude) = (Some(Axis::Latitude), Some(Axis::Longitude));
        assert_eq!(names.map(Axis::named), [latitude, longitude, longitude, None, None, None]);
    }

    proptest! {
        #[test]
        fn degrees_minutes_and_seconds_add_up(degrees in 0..90u32, minutes in 0..60u32, seconds in 0.0..60f64) {
            let dms = format!("{degrees}° {minutes}' {seconds}\"");
            let [south, east] = Angle::parse_pair(&format!("{dms} S {dms} E")).unwrap();
            let expected = f64::from(degrees) + f64::from(minutes) / 60.0 + seconds / 3600.0;
            prop_assert_eq!((south.degrees, east.degrees), (-expected, expected));
        }
    }
}
