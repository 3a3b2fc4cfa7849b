//! The `.map` files of the Moving AI grid benchmarks.

use super::cells::{check_size, grid_from_top};
use crate::formats::error::{Error, quoted};
use crate::space::CostMap;
use std::path::Path;

pub(super) fn parse(text: &str, file: &Path) -> Result<CostMap, Error> {
    let refusal = |line: usize, cause: String| Error::new(file, cause).at_line(line);
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, source)| !source.is_empty());
    let (mut width, mut height) = (None, None);
    for (line, source) in lines.by_ref().take_while(|(_, source)| !source.eq_ignore_ascii_case("map")) {
        let (key, value) = source.split_once(char::is_whitespace).unwrap_or((source, ""));
        let size = value.trim().parse::<usize>();
        let size = size.map_err(|_| refusal(line, format!("{} is not a size", quoted(value))));
        match key.to_ascii_lowercase().as_str() {
            "width" => width = Some(size?),
            "height" => height = Some(size?),
            _ => {}
        }
    }
    let (Some(width), Some(height)) = (width, height) else {
        return Err(Error::new(file, "the header needs a `width` and a `height`"));
    };
    check_size(width, height).map_err(|cause| Error::new(file, cause))?;

    // A table, because a branch on each cell of a random map is mostly mispredicted.
    let costs_by_byte: [Option<f32>; 256] = std::array::from_fn(|terrain| cost_of(terrain as u8));
    let cost_of = |terrain: u8| costs_by_byte[usize::from(terrain)];
    let mut costs = Vec::with_capacity(text.len().min(width * height));
    for (line, source) in lines {
        if let Some(column) = source.bytes().position(|terrain| cost_of(terrain).is_none()) {
            let terrain = source[column..].chars().next().unwrap_or_default();
            return Err(refusal(line, format!("{terrain:?} is none of the terrains . G S @ O T W"))
                .at_column(column + 1));
        }
        if source.len() != width {
            let cause = format!("the row has {} cells, but the width is {width}", source.len());
            return Err(refusal(line, cause));
        }
        costs.extend(source.bytes().map(|terrain| cost_of(terrain).unwrap_or(CostMap::IMPASSABLE)));
    }
    if costs.len() != width * height {
        let cause = format!("there are {} rows, but the height is {height}", costs.len() / width);
        return Err(Error::new(file, cause));
    }
    grid_from_top(width, costs, file).map(CostMap::unscaled)
}

fn cost_of(terrain: u8) -> Option<f32> {
    match terrain.to_ascii_uppercase() {
        b'.' | b'G' | b'S' => Some(1.0),
        b'@' | b'O' | b'T' | b'W' => Some(CostMap::IMPASSABLE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn costs(size: &str, rows: &str) -> Result<Vec<f32>, String> {
        let map = parse(&format!("type octile\n{size}\nmap\n{rows}"), Path::new("a.map"));
        map.map(|map| map.costs.values().to_vec()).map_err(|error| error.to_string())
    }

    #[test]
    fn the_first_row_is_the_top_one() {
        let wall = CostMap::IMPASSABLE;
        assert_eq!(costs("height 2\nwidth 3", "@TW\n.GS\n\n").unwrap(), [1.0, 1.0, 1.0, wall, wall, wall]);
    }

    #[test]
    fn a_header_that_lies_is_caught() {
        assert!(
            costs("height 9000\nwidth 2", "..\n").unwrap_err().contains("1 rows, but the height is 9000")
        );
        assert!(costs("height 99999999\nwidth 99999999", "").unwrap_err().contains("over the limit"));
        assert!(costs("height 1\nwidth 2", "...").unwrap_err().contains("line 5: the row has 3"));
        assert!(costs("height 1\nwidth 2", ".é").unwrap_err().contains("column 2: 'é'"));
    }
}
