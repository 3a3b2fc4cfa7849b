//! Lists of planning problems: Moving AI `.scen` files, or rows of x0, y0, x1, y1.

use super::error::Error;
use super::table::{Row, Table};
use super::text::{plain, read_text};
use std::path::Path;

const COLUMN_NAMES: [[&str; 4]; 4] = [
    ["x0", "y0", "x1", "y1"],
    ["startx", "starty", "goalx", "goaly"],
    ["fromx", "fromy", "tox", "toy"],
    ["sx", "sy", "gx", "gy"],
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Queries {
    /// Whether the format fixes the coordinates as column and row from the map's top left.
    pub in_cells: bool,
    pub rows: Vec<Query>,
}

impl Queries {
    pub fn single(from: [f64; 2], to: [f64; 2]) -> Self {
        Self { in_cells: false, rows: vec![Query { from, to }] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Query {
    pub from: [f64; 2],
    pub to: [f64; 2],
}

pub(crate) fn read_queries(path: &Path) -> Result<Queries, Error> {
    parse_queries(&read_text(path)?, path)
}

/// Whether `text` starts as a `.scen` file does.
pub(super) fn is_scen(text: &str) -> bool {
    let mut words = text.split_whitespace();
    let first = words.next().unwrap_or_default();
    // The oldest files have no version line, and start with a bucket and a map's name.
    first.eq_ignore_ascii_case("version")
        || (first.parse::<u32>().is_ok() && words.next().is_some_and(|name| name.ends_with(".map")))
}

fn parse_queries(text: &str, file: &Path) -> Result<Queries, Error> {
    let in_cells = is_scen(text);
    let rows = if in_cells { scen_rows(text, file)? } else { table_rows(text, file)? };
    if rows.is_empty() {
        return Err(Error::new(file, "no queries: expected a Moving AI .scen file or rows of x0,y0,x1,y1"));
    }
    Ok(Queries { in_cells, rows })
}

fn scen_rows(text: &str, file: &Path) -> Result<Vec<Query>, Error> {
    let mut queries = Vec::new();
    for (line, source) in (1..).zip(text.lines()) {
        let words: Vec<&str> = source.split_whitespace().collect();
        if words.first().is_none_or(|word| word.eq_ignore_ascii_case("version") || word.starts_with('#')) {
            continue;
        }
        // Counted from the end, because the map's name may hold spaces.
        let cells = match words[..] {
            [_, _, .., _, _, x0, y0, x1, y1, _] => {
                [x0, y0, x1, y1].map(|word| word.parse::<u32>().ok().map(f64::from))
            }
            _ => [None; 4],
        };
        let [Some(x0), Some(y0), Some(x1), Some(y1)] = cells else {
            let cause = "expected bucket, map, width, height, x0, y0, x1, y1 and length";
            return Err(Error::new(file, cause).at_line(line));
        };
        queries.push(Query { from: [x0, y0], to: [x1, y1] });
    }
    Ok(queries)
}

fn table_rows(text: &str, file: &Path) -> Result<Vec<Query>, Error> {
    let (mut queries, mut named) = (Vec::new(), None);
    for row in Table::new(text, file).rows() {
        let row = row?;
        if let Some(columns) = named_columns(&row) {
            named = Some(columns);
            continue;
        }
        let is_title = queries.is_empty() && row.number(0).is_none() && row.count_numbers() < 3;
        if row.is_comment || is_title {
            continue;
        }
        if named.is_none() && row.width() != 4 {
            let cause = format!("expected 4 values, not {}: or name the columns x0,y0,x1,y1", row.width());
            return Err(Error::new(file, cause).at_line(row.line));
        }
        let [x0, y0, x1, y1] = named.unwrap_or([0, 1, 2, 3]).map(|column| {
            let number = row.number(column).filter(|number| number.is_finite());
            number.ok_or_else(|| row.refuse_cell(column, "is not a coordinate", file))
        });
        queries.push(Query { from: [x0?, y0?], to: [x1?, y1?] });
    }
    Ok(queries)
}

fn named_columns(row: &Row) -> Option<[usize; 4]> {
    let names: Vec<String> = row.cells().map(plain).collect();
    COLUMN_NAMES.iter().find_map(|wanted| {
        let [x0, y0, x1, y1] = wanted.map(|wanted| names.iter().position(|name| name == wanted));
        Some([x0?, y0?, x1?, y1?])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Queries, String> {
        parse_queries(text, Path::new("q")).map_err(|error| error.to_string())
    }

    #[test]
    fn each_layout_gives_the_same_query() {
        for (text, in_cells) in [
            ("version 1\n0\tmy maps/a.map\t9\t9\t1\t2\t3\t4\t2.83\n", true),
            ("\n0 a.map 9 9 1 2 3 4 2.83", true),
            ("Trial 7\n1,2,3,4\n", false),
            ("name;X1;Y1;X0;Y0\na;3,0;4;1;2\n", false),
        ] {
            let rows = vec![Query { from: [1.0, 2.0], to: [3.0, 4.0] }];
            assert_eq!(parsed(text).unwrap(), Queries { in_cells, rows }, "{text:?}");
        }
    }

    #[test]
    fn a_bad_row_is_named() {
        assert!(parsed("1,2,3,4\n1,2,x,4").unwrap_err().starts_with("q, line 2, column 3: `x`"));
        assert!(parsed("0,1,2,3,4").unwrap_err().contains("not 5"));
        assert!(parsed("version 1\n0 a.map 9 9 1 2 3 4\n").unwrap_err().contains("line 2"));
        assert!(parsed("version 1\n").unwrap_err().contains("no queries"));
    }
}
