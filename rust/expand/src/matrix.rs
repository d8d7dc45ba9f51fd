//! Matrix constraints, expanded into a model and tested for symmetry.

use saiteki_base::tolerance::CANCELLATION;
use saiteki_base::{Error, Random, Result};
use saiteki_model::{Family, MatrixConstraint, Model, NodeId};

use crate::expander::Expander;
use crate::statement::{expand_function, linear_terms};

/// Two nonlinear entries are compared at one point in each of these ranges.
const SAMPLES: [(f64, f64); 4] = [(0.1, 0.9), (-2.0, 2.0), (-0.9, -0.1), (2.0, 20.0)];

/// One matrix constraint for each turn of the loops.
#[derive(Debug, Clone)]
pub struct Matrix {
    pub names: Family,
    pub loops: Vec<usize>,
    /// Of the rows, and of the columns.
    pub labels: Vec<String>,
    /// Row, column and node of each entry of the lower triangle, and the node of its mirror image.
    pub entries: Vec<(u32, u32, usize, usize)>,
}

struct Entry {
    constant: f64,
    terms: Vec<(usize, f64)>,
    nonlinear: Option<NodeId>,
}

impl Entry {
    /// The value and the summed magnitudes of its terms.
    fn at(&self, x: &[f64], nodes: &[f64]) -> (f64, f64) {
        let terms = self.terms.iter().map(|&(variable, weight)| weight * x[variable]);
        let terms =
            terms.chain([self.constant]).chain(self.nonlinear.map(|node| nodes[node as usize]));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// Whether the constants and coefficients agree, but for the rounding of numbers of this `size`.
    fn matches(&self, other: &Self, size: f64) -> bool {
        let is_close = |a: f64, b: f64| (a - b).abs() <= CANCELLATION * (a.abs() + 1e-4 * size);
        let is_within = |first: &Self, second: &Self| {
            first.terms.iter().all(|&(variable, weight)| {
                let found = second.terms.binary_search_by_key(&variable, |term| term.0);
                is_close(weight, found.map_or(0.0, |at| second.terms[at].1))
            })
        };
        is_close(self.constant, other.constant) && is_within(self, other) && is_within(other, self)
    }
}

/// The first pair whose two entries are different functions.
fn first_unequal(
    pairs: &[(usize, Entry, Entry)],
    size: f64,
    expander: &Expander,
    model: &Model,
) -> Option<usize> {
    let (alike, curved): (Vec<_>, Vec<_>) =
        pairs.iter().partition(|pair| pair.1.nonlinear == pair.2.nonlinear);
    let mut unequal = alike.iter().find(|pair| !pair.1.matches(&pair.2, size)).map(|pair| pair.0);
    let (mut random, mut nodes) = (Random::new(0), Vec::new());
    for (low, high) in SAMPLES.into_iter().filter(|_| !curved.is_empty()) {
        let x: Vec<f64> = (0..model.variables.len()).map(|_| random.between(low, high)).collect();
        expander.interner.graph.evaluate(&x, &mut nodes);
        let differs = |pair: &&&(usize, Entry, Entry)| {
            let ((first, magnitude), (second, _)) = (pair.1.at(&x, &nodes), pair.2.at(&x, &nodes));
            first.is_nan() != second.is_nan()
                || (first - second).abs() > CANCELLATION * (magnitude + 1.0)
        };
        unequal = unequal.or_else(|| curved.iter().find(differs).map(|pair| pair.0));
    }
    unequal
}

pub(crate) fn add_matrix(
    expander: &mut Expander,
    matrix: &Matrix,
    member: usize,
    model: &mut Model,
) -> Result<()> {
    let mut made = MatrixConstraint::new(matrix.names.spell(member), matrix.labels.len());
    let spell = |row: u32, column: u32| {
        format!("({}, {})", matrix.labels[row as usize], matrix.labels[column as usize])
    };
    let (mut pairs, mut size) = (Vec::new(), 0.0f64);
    for (number, &(row, column, node, mirror)) in matrix.entries.iter().enumerate() {
        let mut expand = |node: usize| -> Result<Entry> {
            let subject = || format!("entry {} of matrix '{}'", spell(row, column), made.name);
            let function = expand_function(expander, node, model, subject)?;
            let terms = linear_terms(expander).collect();
            Ok(Entry { constant: function.constant, terms, nonlinear: function.nonlinear })
        };
        let (entry, mirrored) =
            (expand(node)?, (mirror != node).then(|| expand(mirror)).transpose()?);
        size = entry
            .terms
            .iter()
            .fold(size.max(entry.constant.abs()), |most, term| most.max(term.1.abs()));
        if entry.constant != 0.0 || !entry.terms.is_empty() || entry.nonlinear.is_some() {
            let position = made.push((row, column), entry.constant, entry.terms.iter().copied());
            made.nonlinear.extend(entry.nonlinear.map(|node| (position, node)));
        }
        pairs.extend(mirrored.map(|mirrored| (number, entry, mirrored)));
    }
    if let Some(number) = first_unequal(&pairs, size, expander, model) {
        let (row, column, ..) = matrix.entries[number];
        let (name, first, second) = (&made.name, spell(column, row), spell(row, column));
        return Err(Error::Model(format!(
            "the matrix of '{name}' is not symmetric: entries {first} and {second} differ"
        )));
    }
    model.matrices.push(made);
    Ok(())
}
