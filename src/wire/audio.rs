//! Sound as audio_common's `audio_capture` sends it: bytes on `audio`, and their format on `audio_info`.

use super::geometry::require;
use crate::interfaces as ros;
use crate::msg::{Refusal, Sound};

/// Mixes the channels into one.
pub(super) fn sound(audio: &ros::AudioData, info: Option<&ros::AudioInfo>) -> Result<Sound, Refusal> {
    let info = info.ok_or("nothing on audio_info has told its format yet")?;
    let coding = info.coding_format.to_uppercase();
    if !["WAVE", "WAV", "PCM", "RAW", ""].contains(&&*coding) {
        return Err(
            format!("it is {coding}, which is not read: start audio_capture with format:=wave").into()
        );
    }
    let (size, level): (usize, fn(&[u8]) -> f32) = match &*info.sample_format.to_uppercase() {
        "U8" => (1, |bytes| f32::from(bytes[0]) / 128.0 - 1.0),
        "S16LE" => (2, signed),
        "S24LE" => (3, signed),
        "S32LE" => (4, signed),
        "F32LE" => (4, |bytes| f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])),
        other => {
            return Err(format!("its samples are {other:?}, not U8, S16LE, S24LE, S32LE or F32LE").into());
        }
    };
    require(info.channels > 0, "audio_info gives it no channels")?;
    require((1000..=384_000).contains(&info.sample_rate), "its sample rate is not from 1 to 384 kHz")?;
    let frame_size = size * usize::from(info.channels);
    require(audio.data.len().is_multiple_of(frame_size), "its length does not fit what audio_info says")?;
    let mix = |frame: &[u8]| frame.chunks(size).map(level).sum::<f32>() / f32::from(info.channels);
    let samples: Vec<f32> = audio.data.chunks(frame_size).map(mix).collect();
    require(samples.iter().all(|sample| sample.abs() < 100.0), "a sample is not a number, or far too loud")?;
    Ok(Sound { rate_hz: info.sample_rate.into(), samples })
}

/// From the two highest bytes of a little-endian integer.
fn signed(bytes: &[u8]) -> f32 {
    f32::from(i16::from_le_bytes([bytes[bytes.len() - 2], bytes[bytes.len() - 1]])) / 32768.0
}

pub(super) fn sound_messages(sound: &Sound) -> (ros::AudioInfo, ros::AudioData) {
    let info = ros::AudioInfo {
        channels: 1,
        sample_rate: sound.rate_hz.round() as u32,
        sample_format: "S16LE".into(),
        bitrate: 0,
        coding_format: "wave".into(),
    };
    let bytes = sound.samples.iter().flat_map(|sample| ((sample * 32768.0).round() as i16).to_le_bytes());
    (info, ros::AudioData { data: Vec::from_iter(bytes).into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raw_sound_is_read_and_mp3_is_refused_by_name() {
        let tone = Sound { rate_hz: 16_000.0, samples: vec![0.0, 0.5, -1.0, 0.25] };
        let (info, audio) = sound_messages(&tone);
        assert_eq!(sound(&audio, Some(&info)).unwrap(), tone);
        let stereo = ros::AudioInfo { channels: 2, ..info.clone() };
        assert_eq!(sound(&audio, Some(&stereo)).unwrap().samples, [0.25, -0.375]);
        let cause = |info: Option<ros::AudioInfo>| sound(&audio, info.as_ref()).unwrap_err().to_string();
        assert!(cause(None).contains("audio_info"));
        assert!(cause(Some(ros::AudioInfo { coding_format: "mp3".into(), ..info.clone() })).contains("MP3"));
        assert!(cause(Some(ros::AudioInfo { channels: 3, ..info.clone() })).contains("its length"));
        assert!(cause(Some(ros::AudioInfo { channels: 0, ..info })).contains("no channels"));
    }
}
