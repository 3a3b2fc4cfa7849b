//! The atoms Φ from which a patch is rebuilt.

use std::f32::consts::FRAC_PI_3;

pub(super) const PATCH_SIDE: usize = 3;
pub(super) const CHANNELS: usize = 3;
const PATCH_VALUES: usize = PATCH_SIDE * PATCH_SIDE * CHANNELS;
const MOST_ATOMS: usize = 256;
/// One octal digit for each row: the whole, three columns, two rows, four corners.
const SHAPES: [u16; 10] = [0o777, 0o444, 0o222, 0o111, 0o700, 0o007, 0o660, 0o330, 0o066, 0o033];

/// Row by row, with each receptor's channels together.
pub(crate) type Patch = [f32; PATCH_VALUES];

/// A patch has a colour when its mean holds this much of it.
pub(super) const LEAST_COLOUR: f32 = 0.2;
/// Six hues a sixth of a turn apart, and then brightness.
pub(super) const COLOURS: usize = 7;
pub(super) const WHITE: usize = 6;

/// A colour's direction among a receptor's channels.
pub(super) fn direction(colour: usize) -> [f32; CHANNELS] {
    let (sin, cos) = (colour as f32 * FRAC_PI_3).sin_cos();
    if colour == WHITE { [1.0, 0.0, 0.0] } else { [0.0, cos, sin] }
}

pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `None` for a patch of zeros, or one that is not numbers.
pub(super) fn normalized(patch: Patch) -> Option<Patch> {
    let length = dot(&patch, &patch).sqrt();
    length.is_normal().then(|| patch.map(|value| value / length))
}

/// Atoms of unit length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dictionary {
    pub(super) atoms: Vec<Patch>,
}

impl Default for Dictionary {
    /// Ten shapes in each colour and in black: 80 atoms for 27 values.
    fn default() -> Self {
        Self::of_shapes(&SHAPES)
    }
}

impl Dictionary {
    /// No shapes, and so no code to speak of: one cell for the patch's mean of each colour and of black.
    pub(super) fn of_means() -> Self {
        Self::of_shapes(&SHAPES[..1])
    }

    fn of_shapes(shapes: &[u16]) -> Self {
        let directions = (0..COLOURS).map(direction).chain([[-1.0, 0.0, 0.0]]);
        let atoms = directions.flat_map(|direction| {
            shapes.iter().map(move |shape| {
                std::array::from_fn(|value| {
                    f32::from(shape >> (value / CHANNELS) & 1) * direction[value % CHANNELS]
                })
            })
        });
        Self { atoms: atoms.filter_map(normalized).collect() }
    }

    /// Scales each atom to unit length, or says what is wrong.
    pub fn from_atoms(atoms: &[Vec<f32>]) -> Result<Self, String> {
        if !(1..=MOST_ATOMS).contains(&atoms.len()) {
            return Err(format!("it has {} atoms, but must have 1 to {MOST_ATOMS}", atoms.len()));
        }
        let atom = |(index, values): (usize, &Vec<f32>)| {
            (Patch::try_from(&values[..]).ok().and_then(normalized))
                .ok_or(format!("atom {} is not {PATCH_VALUES} numbers, or all are 0", index + 1))
        };
        Ok(Self { atoms: atoms.iter().enumerate().map(atom).collect::<Result<_, _>>()? })
    }

    pub fn to_atoms(&self) -> Vec<Vec<f32>> {
        self.atoms.iter().map(|atom| atom.to_vec()).collect()
    }
}
