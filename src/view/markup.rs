//! Text and numbers made fit for HTML and SVG.

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)+) => {
        $out.push_str(&format!($($format)+))
    };
}
pub(super) use put;

/// Safe inside an element or a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => put!(out, "&#{};", u32::from(c)),
            // XML forbids most control characters, even escaped.
            _ if c.is_control() => out.push(' '),
            _ => out.push(c),
        }
    }
    out
}

/// With at most `decimals` decimals, and no zeros at the end.
pub(super) fn trimmed(number: f64, decimals: usize) -> String {
    let text = format!("{number:.decimals$}");
    match if decimals == 0 { &text } else { text.trim_end_matches('0').trim_end_matches('.') } {
        "-0" => "0".to_owned(),
        short => short.to_owned(),
    }
}

/// The greatest of 1, 2, 5, 10, 20... (or a tenth, a hundredth... of them) that is at most `limit`.
pub(super) fn round_step(limit: f64) -> f64 {
    let decade = 10f64.powf(limit.log10().floor());
    [5.0, 2.0].into_iter().map(|digit| digit * decade).find(|step| *step <= limit).unwrap_or(decade)
}

/// The `d` of an SVG path through `points`, without those that would not show.
pub(super) fn path_data(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    const LEAST_STEP_PX: f64 = 0.7;
    let mut points = points.into_iter().filter(|[x, y]| x.is_finite() && y.is_finite()).peekable();
    let (mut data, mut last) = (String::new(), None::<[f64; 2]>);
    while let Some([x, y]) = points.next() {
        let shows = last.is_none_or(|[last_x, last_y]| (x - last_x).hypot(y - last_y) >= LEAST_STEP_PX);
        if shows || points.peek().is_none() {
            put!(data, "{}{} {}", if last.is_none() { 'M' } else { ' ' }, trimmed(x, 1), trimmed(y, 1));
            last = Some([x, y]);
        }
    }
    data
}

/// A table of text whose last column is wide. Each row says whether it is bad news.
pub(super) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = (bool, [String; N])>,
) -> String {
    let mut html =
        format!("<div class='scrolls'><table class='turns'><tr><th>{}</th></tr>", headings.join("</th><th>"));
    for (is_bad, cells) in rows {
        let (class, cells) = (if is_bad { " class='bad'" } else { "" }, cells.map(|cell| escaped(&cell)));
        put!(html, "<tr{class}><td>{}</td></tr>", cells.join("</td><td>"));
    }
    html + "</table></div>"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_become_markup() {
        assert_eq!(escaped("<a href='x'>&\"\u{1}é"), "&#60;a href=&#39;x&#39;&#62;&#38;&#34; é");
    }

    #[test]
    fn numbers_are_short_and_steps_round() {
        assert_eq!(
            [trimmed(10.0, 2), trimmed(100.0, 0), trimmed(-0.01, 1), trimmed(0.25, 3)],
            ["10", "100", "0", "0.25"]
        );
        assert_eq!([0.3, 1.0, 19.0, 700.0].map(round_step), [0.2, 1.0, 10.0, 500.0]);
    }

    #[test]
    fn a_path_keeps_its_ends_and_drops_what_would_not_show() {
        assert_eq!(
            path_data([[0.0, 0.0], [0.1, 0.0], [f64::NAN, 1.0], [5.0, 5.0], [5.1, 5.0]]),
            "M0 0 5 5 5.1 5"
        );
    }
}
