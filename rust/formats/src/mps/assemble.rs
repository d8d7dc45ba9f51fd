//! Turns what the sections of an MPS file said into a model.

use std::collections::BTreeMap;
use std::mem::take;

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Model, Objective, Texts};

use super::Census;
use super::reader::Reader;
use super::sections::Row;
use crate::draft;
use crate::report::{Parsed, Quoted, Warnings, refuse};

impl Row {
    fn bounds(&self) -> (f64, f64) {
        let rhs = self.rhs.unwrap_or(0.0);
        let range = self.range.unwrap_or(if self.kind == b'E' { 0.0 } else { f64::INFINITY });
        let beyond = |step: f64| if step.is_infinite() { step } else { rhs + step };
        if self.kind == b'L' || (self.kind == b'E' && range < 0.0) {
            (beyond(-range.abs()), rhs)
        } else {
            (rhs, beyond(range.abs()))
        }
    }
}

impl Reader<'_> {
    pub fn assemble(mut self, warnings: &mut Warnings) -> Parsed<(Model, Census)> {
        self.check_objective()?;
        let choices = [&self.rhs_set, &self.ranges_set, &self.bounds_set];
        choices.iter().try_for_each(|choice| choice.check_found())?;
        let sets = choices.map(|choice| choice.chosen.map(String::from));
        let matrix = self.matrix_by_rows();
        let census = Census { rows: self.rows.len(), nonzeros: matrix.nonzeros(), sets };
        let mut model = Model { name: self.name.into(), ..Model::default() };
        model.objectives.extend(self.objective.map(|row| self.linear_objective(row, &matrix)));
        model.variables = take(&mut self.columns).finish(&mut self.warnings);
        let places = self.keep_constraints(matrix, &mut model);
        self.add_products(&places, &mut model)?;
        for (row, (line, indicator)) in self.indicators {
            draft::check_switch(&model.variables, indicator.variable, line)?;
            model.rows.indicators.insert(places[row], indicator);
        }
        model.ordered_sets = self.sets.into_iter().map(draft::finish_set).collect::<Parsed<_>>()?;
        warnings.append(self.warnings);
        Ok((model, census))
    }

    pub fn check_objective(&self) -> Parsed<()> {
        if let (Some(wanted), None) = (self.wanted_objective, self.objective) {
            refuse!("the objective {} is not an N row of the file", Quoted(wanted));
        }
        Ok(())
    }

    fn matrix_by_rows(&mut self) -> SparseMatrix {
        self.matrix.width = self.rows.len();
        let matrix = take(&mut self.matrix).transposed();
        let has_repeat = |row| matrix.line(row).0.windows(2).any(|pair| pair[0] == pair[1]);
        if self.strays.is_empty() && !(0..self.rows.len()).any(has_repeat) {
            return matrix;
        }
        let mut triplets = take(&mut self.strays);
        for row in 0..self.rows.len() {
            triplets.extend(matrix.entries(row).map(|(column, v)| (row as u32, column as u32, v)));
        }
        triplets.sort_by_key(|&(row, column, _)| (row, column));
        for pair in triplets.windows(2).filter(|p| (p[0].0, p[0].1) == (p[1].0, p[1].1)) {
            self.warnings.add("repeated entry", None, || {
                let row = Quoted(self.row_names.name(pair[0].0 as usize));
                let column = Quoted(self.columns.names.name(pair[0].1 as usize));
                format!("{column} has more than one coefficient in the row {row}: they are summed")
            });
        }
        SparseMatrix::from_triplets(self.rows.len(), matrix.width, &triplets)
    }

    fn linear_objective(&self, row: usize, matrix: &SparseMatrix) -> Objective {
        let mut linear = vec![0.0; matrix.width];
        matrix.add_line_to(row, 1.0, &mut linear);
        Objective {
            name: self.row_names.name(row).into(),
            sense: self.sense,
            constant: 0.0 - self.rows[row].rhs.unwrap_or(0.0),
            linear,
            nonlinear: None,
        }
    }

    /// Gives the model all but the N rows, and returns the place in it of each row that it got.
    fn keep_constraints(&mut self, mut matrix: SparseMatrix, model: &mut Model) -> Vec<usize> {
        let (mut places, mut names) = (Vec::with_capacity(self.rows.len()), Texts::default());
        let (mut starts, mut kept) = (vec![0], 0);
        for (number, row) in self.rows.iter().enumerate() {
            places.push(names.len());
            let (name, span) = (self.row_names.name(number), matrix.span(number));
            if row.kind == b'N' {
                if Some(number) != self.objective && self.wanted_objective.is_none() {
                    self.warnings.add("spare N row", None, || {
                        format!("the N row {} is dropped: the first is the objective", Quoted(name))
                    });
                }
                continue;
            }
            matrix.indices.copy_within(span.clone(), kept);
            matrix.values.copy_within(span.clone(), kept);
            kept += span.len();
            starts.push(kept);
            names.push(name);
            let (lower, upper) = row.bounds();
            model.rows.lower.push(lower);
            model.rows.upper.push(upper);
        }
        matrix.indices.truncate(kept);
        matrix.values.truncate(kept);
        model.rows.matrix = SparseMatrix { starts, ..matrix };
        model.rows.names = names.into();
        places
    }

    fn add_products(&mut self, places: &[usize], model: &mut Model) -> Parsed<()> {
        let mut by_row = BTreeMap::<_, Vec<_>>::new();
        for block in take(&mut self.blocks) {
            if let Some(row) = block.row {
                by_row.entry(row).or_default().extend(block.into_products(&mut self.warnings));
            }
        }
        for (row, mut products) in by_row {
            draft::merge_products(&mut products)?;
            if products.is_empty() {
                continue;
            }
            if Some(row) == self.objective {
                model.objectives[0].nonlinear = Some(model.graph.push_products(&products));
            } else if self.rows[row].kind != b'N' {
                model.rows.nonlinear.insert(places[row], model.graph.push_products(&products));
            }
        }
        Ok(())
    }
}
