//! From a model to a program, and from the program's multipliers back to the model's duals.
//!
//! Fixed variables become constants. A matrix falls into the diagonal blocks that its pattern has
//! under some permutation, and a block of order one becomes an inequality.

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Duals, Model, NodeId};

use crate::program::{Affine, Cone, Multipliers, Program};

/// Where a scalar constraint of the program comes from.
#[derive(Debug, Clone, Copy)]
enum Origin {
    Bound,
    Row(usize),
    /// A matrix, and a position on its diagonal.
    Diagonal(usize, usize),
}

/// The constraint that `sign * (function - side)` is zero, or at least zero.
#[derive(Debug, Clone, Copy)]
struct Scalar {
    origin: Origin,
    function: usize,
    sign: f64,
    side: f64,
}

struct Part {
    matrix: usize,
    /// The rows of the matrix that the block has, ascending.
    members: Vec<usize>,
    /// The place in the block, the function and the constant of each entry.
    entries: Vec<((u32, u32), usize, f64)>,
}

pub(crate) struct Layout<'a> {
    pub model: &'a Model,
    /// The linear part and the node of each function. The objective is the first.
    pub linear: SparseMatrix,
    pub nodes: Vec<Option<NodeId>>,
    /// The model's number for each variable of the program.
    pub kept: Vec<usize>,
    /// The program's number for each variable of the model that is not fixed.
    pub numbers: Vec<Option<usize>>,
    parts: Vec<Part>,
    inequalities: Vec<Scalar>,
    equations: Vec<Scalar>,
}

fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

impl<'a> Layout<'a> {
    /// A constraint with no variable left is dropped if it holds within `feasibility`.
    pub fn new(model: &'a Model, feasibility: f64) -> Self {
        let (variables, rows) = (&model.variables, &model.rows);
        let kept: Vec<usize> =
            (0..variables.len()).filter(|&j| variables.lower[j] < variables.upper[j]).collect();
        let mut numbers = vec![None; variables.len()];
        kept.iter().enumerate().for_each(|(number, &variable)| numbers[variable] = Some(number));
        let mut layout = Self {
            model,
            linear: SparseMatrix::new(variables.len()),
            nodes: Vec::new(),
            kept: kept.clone(),
            numbers,
            parts: Vec::new(),
            inequalities: Vec::new(),
            equations: Vec::new(),
        };
        let objective = model.objectives.first();
        let costs = objective.iter().flat_map(|own| own.linear.iter().copied().enumerate());
        layout.add_function(costs, objective.and_then(|own| own.nonlinear));
        (0..model.matrices.len()).for_each(|matrix| layout.add_matrix(matrix));
        for row in 0..rows.len() {
            let node = rows.nonlinear.get(&row).copied();
            let function = layout.add_function(rows.matrix.entries(row), node);
            layout.add_sides(Origin::Row(row), function, rows.lower[row], rows.upper[row]);
        }
        for j in kept {
            if variables.lower[j].is_finite() || variables.upper[j].is_finite() {
                let function = layout.add_function([(j, 1.0)], None);
                layout.add_sides(Origin::Bound, function, variables.lower[j], variables.upper[j]);
            }
        }
        layout.drop_constants(feasibility);
        layout
    }

    fn add_function(
        &mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        node: Option<NodeId>,
    ) -> usize {
        self.linear.push_line(terms.into_iter().filter(|term| term.1 != 0.0));
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn add_sides(&mut self, origin: Origin, function: usize, lower: f64, upper: f64) {
        if lower == upper {
            return self.equations.push(Scalar { origin, function, sign: 1.0, side: lower });
        }
        for (sign, side) in [(1.0, lower), (-1.0, upper)] {
            self.inequalities.extend(side.is_finite().then_some(Scalar {
                origin,
                function,
                sign,
                side,
            }));
        }
    }

    fn add_matrix(&mut self, number: usize) {
        let matrix = &self.model.matrices[number];
        let is_used = |&entry: &usize| {
            matrix.constants[entry] != 0.0
                || matrix.nonlinear.contains_key(&entry)
                || matrix.linear.entries(entry).any(|term| term.1 != 0.0)
        };
        let used: Vec<usize> = (0..matrix.places.len()).filter(is_used).collect();
        let mut parents: Vec<usize> = (0..matrix.order).collect();
        for &entry in &used {
            let (row, column) = matrix.places[entry];
            let first = root(&mut parents, row as usize);
            parents[first] = root(&mut parents, column as usize);
        }
        let (mut parts, mut part_of_root) = (Vec::new(), vec![usize::MAX; matrix.order]);
        let mut homes = Vec::new();
        for member in 0..matrix.order {
            let part = &mut part_of_root[root(&mut parents, member)];
            if *part == usize::MAX {
                *part = parts.len();
                parts.push(Part { matrix: number, members: Vec::new(), entries: Vec::new() });
            }
            homes.push((*part, parts[*part].members.len() as u32));
            parts[*part].members.push(member);
        }
        for entry in used {
            let (row, column) = matrix.places[entry];
            let ((part, row), (_, column)) = (homes[row as usize], homes[column as usize]);
            let node = matrix.nonlinear.get(&entry).copied();
            let function = self.add_function(matrix.linear.entries(entry), node);
            parts[part].entries.push(((row, column), function, matrix.constants[entry]));
        }
        for part in parts {
            match (&part.members[..], &part.entries[..]) {
                (_, []) => {}
                (&[member], &[(_, function, constant)]) => {
                    let origin = Origin::Diagonal(number, member);
                    self.add_sides(origin, function, -constant, f64::INFINITY);
                }
                _ => self.parts.push(part),
            }
        }
    }

    /// `0 >= 0` would leave the program with no interior.
    fn drop_constants(&mut self, feasibility: f64) {
        let x = self.whole(&vec![0.0; self.kept.len()]);
        let Self { linear, nodes, numbers, .. } = self;
        let constant = |own: &Scalar| {
            let is_fixed = linear.entries(own.function).all(|term| numbers[term.0].is_none());
            (is_fixed && nodes[own.function].is_none())
                .then(|| own.sign * (linear.dot(own.function, &x) - own.side))
        };
        self.inequalities.retain(|own| constant(own).is_none_or(|value| value < -feasibility));
        self.equations.retain(|own| constant(own).is_none_or(|value| value.abs() > feasibility));
    }

    /// The program whose functions have these values at zero, and these slopes.
    pub fn program(&self, values: &[f64], slopes: &SparseMatrix) -> Program {
        let count = self.kept.len();
        let terms = |function: usize, sign: f64| {
            slopes
                .entries(function)
                .filter_map(move |(j, slope)| Some((self.numbers[j]?, sign * slope)))
        };
        let scalars = |list: &[Scalar]| {
            let mut lines = Affine::new(count);
            for own in list {
                lines.push(
                    own.sign * (values[own.function] - own.side),
                    terms(own.function, own.sign),
                );
            }
            lines
        };
        let cone = |part: &Part| {
            let mut cone = Cone::new(part.members.len(), count);
            for &(place, function, constant) in &part.entries {
                cone.places.push(place);
                cone.entries.push(constant + values[function], terms(function, 1.0));
            }
            cone
        };
        let (sign, mut cost) = (self.model.sense().sign(), vec![0.0; count]);
        terms(0, sign).for_each(|(variable, slope)| cost[variable] += slope);
        let constant = self.model.objectives.first().map_or(0.0, |objective| objective.constant);
        Program {
            cost,
            offset: sign * (constant + values[0]),
            cones: self.parts.iter().map(cone).collect(),
            inequalities: scalars(&self.inequalities),
            equations: scalars(&self.equations),
        }
    }

    /// The program of a linear model.
    pub fn linear_program(&self) -> Program {
        self.program(&self.linear.dots(&self.whole(&vec![0.0; self.kept.len()])), &self.linear)
    }

    /// The model's point for one of the program.
    pub fn whole(&self, x: &[f64]) -> Vec<f64> {
        let pairs = self.numbers.iter().zip(&self.model.variables.lower);
        pairs.map(|(number, &fixed)| number.map_or(fixed, |number| x[number])).collect()
    }

    fn scalars<'b>(&'b self, own: &'b Multipliers) -> impl Iterator<Item = (&'b Scalar, &'b f64)> {
        let inequalities = self.inequalities.iter().zip(&own.inequalities);
        inequalities.chain(self.equations.iter().zip(&own.equations))
    }

    /// The factor of each function in the Lagrangian. Bounds are left out.
    pub fn weights(&self, multipliers: &Multipliers) -> Vec<f64> {
        let mut weights = vec![0.0; self.nodes.len()];
        weights[0] = self.model.sense().sign();
        for (own, value) in self.scalars(multipliers) {
            if !matches!(own.origin, Origin::Bound) {
                weights[own.function] -= own.sign * value;
            }
        }
        for (part, dual) in self.parts.iter().zip(&multipliers.cones) {
            for &(place, function, _) in &part.entries {
                let value = dual[place.0 as usize * part.members.len() + place.1 as usize];
                weights[function] = -crate::program::multiplicity(place) * value;
            }
        }
        weights
    }

    /// The multipliers of the model's rows and matrices, times `sign`.
    pub fn spread(&self, multipliers: &Multipliers, sign: f64) -> (Vec<f64>, Vec<Vec<f64>>) {
        let orders: Vec<usize> = self.model.matrices.iter().map(|matrix| matrix.order).collect();
        let mut rows = vec![0.0; self.model.rows.len()];
        let mut matrices: Vec<Vec<f64>> = orders.iter().map(|n| vec![0.0; n * n]).collect();
        for (own, value) in self.scalars(multipliers) {
            match own.origin {
                Origin::Bound => {}
                Origin::Row(row) => rows[row] += sign * own.sign * value,
                Origin::Diagonal(matrix, at) => {
                    matrices[matrix][at * (orders[matrix] + 1)] = sign * value
                }
            }
        }
        for (part, dual) in self.parts.iter().zip(&multipliers.cones) {
            for (&row, values) in part.members.iter().zip(dual.chunks(part.members.len())) {
                let line = &mut matrices[part.matrix][row * orders[part.matrix]..];
                part.members.iter().zip(values).for_each(|(&at, value)| line[at] = sign * value);
            }
        }
        (rows, matrices)
    }

    /// The duals and the dual matrices in the model's sense, where the functions have these slopes.
    pub fn duals(
        &self,
        multipliers: &Multipliers,
        slopes: &SparseMatrix,
    ) -> (Duals, Vec<Vec<f64>>) {
        let sign = self.model.sense().sign();
        let (rows, matrices) = self.spread(multipliers, sign);
        let mut variables = slopes.combination(&self.weights(multipliers));
        variables.iter_mut().for_each(|slope| *slope *= sign);
        (Duals { rows, variables }, matrices)
    }
}
