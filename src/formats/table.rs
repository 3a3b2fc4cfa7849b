//! Rows of cells from CSV and its relatives, whatever separates them.

use super::error::{Error, quoted};
use super::text::parse_number;
use csv::StringRecord;
use std::path::Path;

/// In order of preference: with decimal commas, the comma is in every row but separates nothing.
const SEPARATORS: [char; 4] = ['\t', ';', '|', ','];
const MAX_ROW_BYTES: usize = 1 << 20;
const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];
/// These look like comments, but stand where a value should be.
const SPREADSHEET_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// A row that is not empty.
pub(super) struct Row {
    pub line: usize,
    /// Comments are kept because a header often stands in one.
    pub is_comment: bool,
    record: StringRecord,
}

impl Row {
    /// The number of cells, up to the last that holds anything.
    pub fn width(&self) -> usize {
        (0..self.record.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// Trimmed, and empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.record.get(column).unwrap_or_default();
        // Nearly every cell of a large grid is clean already.
        let is_clean = |end: Option<&u8>| end.is_some_and(u8::is_ascii_alphanumeric);
        if is_clean(cell.as_bytes().first()) && is_clean(cell.as_bytes().last()) {
            return cell;
        }
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{200b}'))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn number(&self, column: usize) -> Option<f64> {
        parse_number(self.cell(column))
    }

    pub fn count_numbers(&self) -> usize {
        self.cells().filter_map(parse_number).count()
    }

    /// `complaint` completes a sentence that begins with what the cell holds.
    pub fn refuse_cell(&self, column: usize, complaint: &str, file: &Path) -> Error {
        let cause = format!("{} {complaint}", quoted(self.cell(column)));
        Error::new(file, cause).at_line(self.line).at_column(column + 1)
    }
}

pub(super) struct Table<'a> {
    text: &'a str,
    file: &'a Path,
    separator: Option<char>,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str, file: &'a Path) -> Self {
        Self { text, file, separator: find_separator(text) }
    }

    /// The likeliest reading first, then one for each separator. For tables of names, whose numbers cannot tell.
    pub fn readings(text: &'a str, file: &'a Path) -> impl Iterator<Item = Self> {
        let others = SEPARATORS.map(|separator| Self { text, file, separator: Some(separator) });
        [Self::new(text, file)].into_iter().chain(others)
    }

    /// `None` for runs of white space.
    pub fn separator(&self) -> Option<char> {
        self.separator
    }

    pub fn rows(&self) -> impl Iterator<Item = Result<Row, Error>> + use<'a> {
        let (mut rest, mut next_line) = (self.text, 1);
        let (file, separator) = (self.file, self.separator);
        std::iter::from_fn(move || {
            while !rest.is_empty() {
                let line = next_line;
                let (source, comment) = match next_record(rest, separator) {
                    Some(record) if record.0.len() <= MAX_ROW_BYTES => record,
                    refused => {
                        let too_long = format!("the row is over the limit of {} MiB", MAX_ROW_BYTES >> 20);
                        let cause =
                            if refused.is_some() { &too_long } else { "a quotation mark is never closed" };
                        rest = "";
                        return Some(Err(Error::new(file, cause).at_line(line)));
                    }
                };
                next_line += 1 + source.matches('\n').count();
                rest = rest.get(source.len() + 1..).unwrap_or_default();
                let row = Row {
                    line,
                    is_comment: comment.is_some(),
                    record: split(comment.unwrap_or(source), separator),
                };
                if row.width() > 0 {
                    return Some(Ok(row));
                }
            }
            None
        })
    }
}

fn comment_of(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let is_data = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error));
    COMMENT_MARKS.iter().find_map(|mark| line.strip_prefix(mark)).filter(|_| !is_data)
}

/// The text of the first record, and what it says if it is a comment. A quoted cell may run over
/// several lines; `None` if one never ends.
fn next_record(text: &str, separator: Option<char>) -> Option<(&str, Option<&str>)> {
    let line = text.split('\n').next().unwrap_or_default();
    let comment = comment_of(line);
    if comment.is_some() || separator.is_none() || !line.contains('"') {
        return Some((line, comment));
    }
    // A mark in mid-cell, as in 12°30'15", opens nothing.
    let (mut is_quoted, mut may_open) = (false, true);
    for (at, c) in text.char_indices() {
        match c {
            '"' if is_quoted || may_open => (is_quoted, may_open) = (!is_quoted, true),
            '\n' if !is_quoted => return Some((&text[..at], None)),
            _ => may_open = Some(c) == separator,
        }
    }
    (!is_quoted).then_some((text, None))
}

fn split(source: &str, separator: Option<char>) -> StringRecord {
    let mut record = StringRecord::new();
    match separator {
        Some(separator) if source.contains('"') => {
            let mut reader = csv::ReaderBuilder::new();
            reader.has_headers(false).delimiter(separator as u8);
            record = reader.from_reader(source.as_bytes()).records().flatten().next().unwrap_or(record);
        }
        Some(separator) => record.extend(without_remark(source).split([separator])),
        None => record.extend(without_remark(source).split_whitespace()),
    }
    record
}

/// Drops a `# remark` after the cells.
fn without_remark(line: &str) -> &str {
    if line.contains('#') { line.split(" # ").next().unwrap_or(line) } else { line }
}

/// The first separator that parts values in most of the lines where any does.
fn find_separator(text: &str) -> Option<char> {
    let is_value = |cell: &&str| cell.contains(|c: char| c.is_ascii_digit()) || parse_number(cell).is_some();
    let lines = text.lines().filter(|line| comment_of(line).is_none()).take(200);
    let sample: Vec<&str> =
        lines.map(|line| line.char_indices().nth(1000).map_or(line, |(end, _)| &line[..end])).collect();
    let count_parted = |separator: Option<char>| {
        let is_parted = |line: &str| match separator {
            Some(',') if has_decimal_commas(line) => false,
            Some(separator) => {
                let borders_quotes = [['"', separator], [separator, '"']]
                    .iter()
                    .any(|pair| line.contains(&String::from_iter(pair)));
                borders_quotes || line.split(separator).filter(is_value).nth(1).is_some()
            }
            None => line.split_whitespace().filter(is_value).nth(1).is_some(),
        };
        sample.iter().filter(|line| is_parted(line)).count()
    };
    let counts = SEPARATORS.map(|separator| count_parted(Some(separator)));
    let most = counts.into_iter().fold(count_parted(None), usize::max);
    if most == 0 {
        // No row has two values, so only a header can show the separator.
        let words = sample.iter().filter(|line| !is_value(line));
        return SEPARATORS.into_iter().find(|&separator| words.clone().any(|line| line.contains(separator)));
    }
    SEPARATORS.into_iter().zip(counts).find(|(_, count)| count * 2 > most).map(|(separator, _)| separator)
}

/// Whether a line is numbers parted by spaces, with commas inside them: `48,1 11,5`.
fn has_decimal_commas(line: &str) -> bool {
    let is_number =
        |word: &str| !word.starts_with(',') && !word.ends_with(',') && parse_number(word).is_some();
    line.split_whitespace().nth(1).is_some() && line.split_whitespace().all(is_number)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str) -> Result<Vec<Row>, Error> {
        Table::new(text, Path::new("t.csv")).rows().collect()
    }

    #[test]
    fn every_separator_gives_the_same_numbers() {
        for text in [
            "1.5,2\n3,4.5",
            "1.5, 2,\n,,\n3, 4.5,\n",
            "1,5;2\n\n3;4,5\n",
            "1,5\t2\n3\t4,5\n",
            "  1,5   2\n3 4,5 # last\n",
            "\"1,5\",\"2\"\n\"3\",\"4,5\"\n",
            "1.5|2\n3|4.5\n",
        ] {
            let numbers: Vec<_> =
                rows(text).unwrap().iter().map(|r| (r.width(), r.number(0), r.number(1))).collect();
            assert_eq!(numbers, [(2, Some(1.5), Some(2.0)), (2, Some(3.0), Some(4.5))], "{text:?}");
        }
    }

    #[test]
    fn lines_are_counted_through_comments_gaps_and_quoted_breaks() {
        let rows = rows("# a,\"b\n\n1,2,\"x\n\"\"y\"\"\"\n3,4'5\"\n").unwrap();
        assert_eq!(
            rows.iter().map(|row| (row.line, row.is_comment)).collect::<Vec<_>>(),
            [(1, true), (3, false), (5, false)]
        );
        assert_eq!((rows[1].cell(2), rows[2].cell(1)), ("x\n\"y\"", "4'5\""));
    }

    #[test]
    fn an_open_quote_does_not_swallow_the_rows_after_it() {
        let error = rows("1,2,a\n3,4,\"b\n5,6,c\n").err().unwrap();
        assert_eq!(error.to_string(), "t.csv, line 2: a quotation mark is never closed");
    }

    #[test]
    fn an_endless_row_is_refused() {
        assert!(rows(&"1,".repeat(MAX_ROW_BYTES)).err().unwrap().to_string().contains("over the limit"));
    }
}
