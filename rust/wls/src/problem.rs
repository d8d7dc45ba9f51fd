//! The problem as the search sees it: minimised, each variable counted up from zero.

use saiteki_base::Lists;
use saiteki_linalg::SparseMatrix;
use saiteki_model::Tier;

/// The sum of some `values`. Two running sums halve the wait for each addition.
#[inline]
pub fn gathered_sum(places: &[u32], values: &[f64]) -> f64 {
    let (pairs, last) = places.as_chunks::<2>();
    let first = last.first().map_or(0.0, |&place| values[place as usize]);
    let (even, odd) = pairs.iter().fold((first, 0.0), |(even, odd), &[a, b]| {
        (even + values[a as usize], odd + values[b as usize])
    });
    even + odd
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub lower: f64,
    pub upper: f64,
    pub tier: Tier,
    /// The given weight of a row that is not hard.
    pub weight: f64,
    /// Whether the weight multiplies the square of the violation.
    pub squared: bool,
    /// The mean size of its coefficients.
    pub scale: f64,
    /// The most that one step can change it. Infinite for a quadratic row.
    pub reach: f64,
}

/// A term `weight·x[i]·x[j]`.
pub type Product = (u32, u32, f64);

/// A row with coefficients of one, whole bounds and a linear penalty is a *unit* row: it has no
/// values, and a faster path.
#[derive(Debug, Clone)]
pub struct Problem {
    pub range: Vec<f64>,
    pub constant: f64,
    pub cost: Vec<f64>,
    /// The coefficient of each variable's square in the objective.
    pub square: Vec<f64>,
    /// The objective's other products, each under both its variables.
    pub products: SparseMatrix,
    pub rows: Vec<Row>,
    pub unit_rows: Lists<u32>,
    pub unit_columns: Lists<u32>,
    /// One line for every row, empty for a unit row. The places in it are called *entries*.
    pub general_rows: SparseMatrix,
    /// (row, entry).
    pub general_columns: Lists<(u32, u32)>,
    /// The coefficients of `general_columns` again, so that a pass over columns reads in order.
    column_values: Lists<f64>,
    /// The coefficient of the square of each entry's variable.
    pub curvature: Vec<f64>,
    /// For each entry, the other entries of its row that it is multiplied by, with the weight.
    pub partners: Lists<(u32, f64)>,
    pub tolerance: f64,
}

impl Problem {
    /// No rows yet. `finish` follows the last `push_row`.
    pub fn new(
        range: Vec<f64>,
        constant: f64,
        cost: Vec<f64>,
        products: &[Product],
        tolerance: f64,
    ) -> Self {
        let count = range.len();
        let mut square = vec![0.0; count];
        let mut both_ways = Vec::new();
        for &(first, second, weight) in products {
            if first == second {
                square[first as usize] += weight;
            } else {
                both_ways.extend([(first, second, weight), (second, first, weight)]);
            }
        }
        Self {
            range,
            constant,
            cost,
            square,
            products: SparseMatrix::from_triplets(count, count, &both_ways),
            rows: Vec::new(),
            unit_rows: Lists::default(),
            unit_columns: Lists::default(),
            general_rows: SparseMatrix::new(count),
            general_columns: Lists::default(),
            column_values: Lists::default(),
            curvature: Vec::new(),
            partners: Lists::default(),
            tolerance,
        }
    }

    /// Adds a row unless it can never be violated, and says whether it did. With `products`, the
    /// `terms` ascend and hold every variable of the products.
    pub fn push_row(&mut self, mut row: Row, terms: &[(usize, f64)], products: &[Product]) -> bool {
        let extent = |keep: fn(f64, f64) -> f64| {
            terms.iter().map(|&(j, a)| keep(a * self.range[j], 0.0)).sum::<f64>()
        };
        if products.is_empty() && extent(f64::min) >= row.lower && extent(f64::max) <= row.upper {
            return false;
        }
        let sizes = || {
            terms
                .iter()
                .map(|term| term.1.abs())
                .chain(products.iter().map(|product| product.2.abs()))
        };
        row.scale = Some(sizes().sum::<f64>() / sizes().count() as f64)
            .filter(|mean| *mean > 0.0)
            .unwrap_or(1.0);
        row.reach = if products.is_empty() { sizes().fold(0.0, f64::max) } else { f64::INFINITY };
        let is_plain = products.is_empty()
            && !row.squared
            && [row.lower, row.upper].iter().all(|side| side.floor() == *side);
        let is_unit = |sign: f64| is_plain && terms.iter().all(|term| term.1 == sign);
        if is_unit(1.0) || is_unit(-1.0) {
            if !is_unit(1.0) {
                (row.lower, row.upper) = (-row.upper, -row.lower);
            }
            self.unit_rows.push(terms.iter().map(|term| term.0 as u32));
            self.general_rows.push_line([]);
        } else {
            self.unit_rows.push([]);
            self.push_general(terms, products);
        }
        self.rows.push(row);
        true
    }

    fn push_general(&mut self, terms: &[(usize, f64)], products: &[Product]) {
        let first = self.general_rows.nonzeros();
        self.general_rows.push_line(terms.iter().copied());
        self.curvature.resize(first + terms.len(), 0.0);
        if products.is_empty() {
            return terms.iter().for_each(|_| self.partners.push([]));
        }
        let place = |variable: u32| terms.partition_point(|term| term.0 < variable as usize);
        let mut pairs = Vec::new();
        for (i, j, weight) in products.iter().map(|&(i, j, weight)| (place(i), place(j), weight)) {
            if i == j {
                self.curvature[first + i] += weight;
            } else {
                pairs.extend(
                    [(i, j), (j, i)]
                        .map(|(own, other)| (own as u32, ((first + other) as u32, weight))),
                );
            }
        }
        let partners = Lists::grouped(terms.len(), pairs.iter().copied());
        (0..terms.len()).for_each(|term| self.partners.push(partners.get(term).iter().copied()));
    }

    pub fn finish(mut self) -> Self {
        let generals = &self.general_rows;
        let units = self.unit_rows.pairs().map(|(row, variable)| (variable, row));
        self.unit_columns = Lists::grouped(self.len(), units);
        let entries = |row| {
            generals
                .span(row)
                .map(move |entry| (generals.indices[entry], (row as u32, entry as u32)))
        };
        self.general_columns = Lists::grouped(self.len(), (0..self.rows.len()).flat_map(entries));
        self.column_values = self.general_columns.map(|(_, entry)| generals.values[entry as usize]);
        self
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    pub fn nonzeros(&self) -> usize {
        self.unit_rows.total()
            + self.general_rows.nonzeros()
            + self.products.nonzeros()
            + self.partners.total()
    }

    pub fn has_quadratic_objective(&self) -> bool {
        self.products.nonzeros() > 0 || self.square.iter().any(|&weight| weight != 0.0)
    }

    pub fn is_linear(&self) -> bool {
        !self.has_quadratic_objective() && self.rows.iter().all(|row| row.reach.is_finite())
    }

    /// The linear terms of a row.
    pub fn row_terms(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let units = self.unit_rows.get(row).iter().map(|&variable| (variable as usize, 1.0));
        units.chain(self.general_rows.entries(row))
    }

    /// The rows of a variable, with its linear coefficients.
    pub fn column_terms(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let units = self.unit_columns.get(variable).iter().map(|&row| (row as usize, 1.0));
        units.chain(self.general_terms(variable))
    }

    #[inline]
    fn general_terms(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let rows = self.general_columns.get(variable).iter().map(|&(row, _)| row as usize);
        rows.zip(self.column_values.get(variable).iter().copied())
    }

    /// The sum of a variable's linear coefficients, each times its row's entry of `by_row`.
    #[inline]
    pub fn column_dot(&self, variable: usize, by_row: &[f64]) -> f64 {
        let generals = self.general_terms(variable).map(|(row, value)| by_row[row] * value);
        gathered_sum(self.unit_columns.get(variable), by_row) + generals.sum::<f64>()
    }

    /// The linear parts of the rows at `x`.
    pub fn activities(&self, x: &[f64]) -> Vec<f64> {
        let mut activities = vec![0.0; self.rows.len()];
        for (variable, &value) in x.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.column_terms(variable)
                .for_each(|(row, coefficient)| activities[row] += coefficient * value);
        }
        activities
    }

    /// The linear problem in the `kept` variables, with the others held at `held` (zero for the
    /// kept ones). Also the rows that remain in it.
    pub fn restricted(&self, kept: &[u32], held: &[f64]) -> (Self, Vec<u32>) {
        let pick =
            |values: &[f64]| kept.iter().map(|&variable| values[variable as usize]).collect();
        let constant = self.constant
            + self.cost.iter().zip(held).map(|(cost, value)| cost * value).sum::<f64>();
        let mut part =
            Self::new(pick(&self.range), constant, pick(&self.cost), &[], self.tolerance);
        let column = |(place, &variable): (usize, &u32)| {
            self.column_terms(variable as usize).map(move |(row, a)| (row as u32, (place, a)))
        };
        let terms = Lists::grouped(self.rows.len(), kept.iter().enumerate().flat_map(column));
        let activities = self.activities(held);
        let rows = (0..self.rows.len()).filter(|&row| {
            let (own, taken) = (self.rows[row], activities[row]);
            part.push_row(
                Row { lower: own.lower - taken, upper: own.upper - taken, ..own },
                terms.get(row),
                &[],
            )
        });
        let rows = rows.map(|row| row as u32).collect();
        (part.finish(), rows)
    }
}
