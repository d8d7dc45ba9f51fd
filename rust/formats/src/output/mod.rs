//! A model as MPS and LP files can hold it, and the way from there to the disk.

mod names;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use saiteki_base::files::write_atomically;
use saiteki_base::tolerance::normalized_bound;
use saiteki_base::{Error, Result};
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Kind, Model, Objective, Quadratic, Tier};

use crate::lp::UPPER_SIDE;
use crate::report::{Quoted, Warnings};
use names::Namer;
pub use names::Role;

pub type Products = Vec<(u32, u32, f64)>;

/// What a format asks of names and rows.
pub struct Style {
    pub title: &'static str,
    /// The most bytes in a name.
    pub name_bytes: usize,
    /// A name that the format can carry but for its length: the same one, if possible.
    pub repair: fn(&str, Role) -> Cow<'_, str>,
    /// Whether one row can have these two different, finite bounds.
    pub holds_range: fn(f64, f64) -> bool,
}

/// A row of the file: a row of the model, or one side of it.
pub struct Side {
    pub row: usize,
    pub name: String,
    pub lower: f64,
    pub upper: f64,
}

/// The model with its polynomials multiplied out, and names that are valid and distinct.
pub struct Export<'a> {
    pub model: &'a Model,
    /// Without `nonlinear`, whose terms have joined the others or are in `objective_products`.
    pub objective: Objective,
    pub objective_products: Products,
    pub matrix: Cow<'a, SparseMatrix>,
    pub row_products: BTreeMap<usize, Products>,
    pub sides: Vec<Side>,
    pub variable_names: Vec<String>,
    pub set_names: Vec<String>,
}

fn cannot_hold(style: &Style, what: String) -> Error {
    Error::Unsupported(format!("the {} format cannot hold {what}", style.title))
}

fn check_features(model: &Model, style: &Style) -> Result<()> {
    let (variables, rows) = (&model.variables, &model.rows);
    let what = if model.project.is_some() {
        "activities".into()
    } else if let Some(matrix) = model.matrices.first() {
        format!("matrix constraints, such as {}: write an SDPA file", Quoted(&matrix.name))
    } else if model.objectives.len() > 1 {
        format!("several objectives, and the model has {}", model.objectives.len())
    } else if let Some(&row) = rows.softness.keys().find(|&&row| rows.tier(row) != Tier::Hard) {
        let tier = rows.tier(row).name().replace('_', "-");
        format!("{tier} constraints, such as {}", Quoted(&rows.name(row)))
    } else if let Some(variable) = variables.kind.iter().position(|&kind| kind == Kind::Discrete) {
        format!("discrete domains, such as that of {}", Quoted(&variables.name(variable)))
    } else {
        return Ok(());
    };
    Err(cannot_hold(style, what))
}

fn polynomial(model: &Model, node: u32, place: &str, style: &Style) -> Result<Quadratic> {
    let Some(quadratic) = model.graph.quadratic(node) else {
        return Err(cannot_hold(style, format!("nonlinear terms beyond quadratic, as in {place}")));
    };
    // Both formats double some weights.
    let weights = quadratic.products.iter().map(|term| 2.0 * term.2);
    let mut numbers = weights.chain(quadratic.linear.iter().map(|term| term.1));
    if !quadratic.constant.is_finite() || !numbers.all(f64::is_finite) {
        return Err(Error::Model(format!("a coefficient of {place} is not finite")));
    }
    Ok(quadratic)
}

impl<'a> Export<'a> {
    pub fn new(model: &'a Model, style: &Style, warnings: &mut Warnings) -> Result<Self> {
        model.validate()?;
        check_features(model, style)?;
        let mut export = Self {
            model,
            objective: model.objectives.first().cloned().unwrap_or_default(),
            objective_products: Vec::new(),
            matrix: Cow::Borrowed(&model.rows.matrix),
            row_products: BTreeMap::new(),
            sides: Vec::new(),
            variable_names: Vec::new(),
            set_names: Vec::new(),
        };
        export.expand_objective(style)?;
        let constants = export.expand_rows(style)?;
        export.list_sides(&constants, style, warnings);
        export.name_variables_and_sets(style, warnings);
        if model.variables.start.iter().any(|value| !value.is_nan()) {
            warnings.add("starts", None, || {
                "starting values are left out, since other solvers refuse files with them".into()
            });
        }
        Ok(export)
    }

    fn expand_objective(&mut self, style: &Style) -> Result<()> {
        let objective = &mut self.objective;
        objective.linear.resize(self.model.variables.len(), 0.0);
        if let Some(node) = objective.nonlinear.take() {
            let quadratic = polynomial(self.model, node, "the objective", style)?;
            objective.constant += quadratic.constant;
            quadratic.linear.iter().for_each(|&(j, cost)| objective.linear[j as usize] += cost);
            self.objective_products = quadratic.products;
        }
        Ok(())
    }

    /// Returns the constant term of each row that has one.
    fn expand_rows(&mut self, style: &Style) -> Result<BTreeMap<usize, f64>> {
        let rows = &self.model.rows;
        let (mut constants, mut triplets) = (BTreeMap::new(), Vec::new());
        for (&row, &node) in &rows.nonlinear {
            let place = format!("constraint {}", Quoted(&rows.name(row)));
            let quadratic = polynomial(self.model, node, &place, style)?;
            constants.insert(row, quadratic.constant);
            triplets.extend(quadratic.linear.iter().map(|&(j, value)| (row as u32, j, value)));
            if !quadratic.products.is_empty() {
                self.row_products.insert(row, quadratic.products);
            }
        }
        if !triplets.is_empty() {
            for row in 0..rows.len() {
                triplets.extend(rows.matrix.entries(row).map(|(j, v)| (row as u32, j as u32, v)));
            }
            let width = self.model.variables.len();
            self.matrix = Cow::Owned(SparseMatrix::from_triplets(rows.len(), width, &triplets));
        }
        Ok(constants)
    }

    fn list_sides(
        &mut self,
        constants: &BTreeMap<usize, f64>,
        style: &Style,
        warnings: &mut Warnings,
    ) {
        let rows = &self.model.rows;
        let mut namer = Namer::new(style, Role::Row, warnings);
        // The objective comes last, so that a row keeps a name that both have.
        let own = Some(self.objective.name.clone()).filter(|name| !name.is_empty());
        let given = (0..rows.len()).map(|row| rows.names.get(row)).chain([own]);
        let mut names =
            namer.assign(given, |row| if row < rows.len() { rows.name(row) } else { "obj".into() });
        self.objective.name = names.pop().unwrap_or_default();
        for (row, name) in names.into_iter().enumerate() {
            let constant = constants.get(&row).copied().unwrap_or(0.0);
            let [lower, upper] =
                [rows.lower[row], rows.upper[row]].map(|b| normalized_bound(b) - constant);
            let has_two_sides =
                lower != upper && lower > f64::NEG_INFINITY && upper < f64::INFINITY;
            if has_two_sides && !(style.holds_range)(lower, upper) {
                let second = namer.fresh(&name, UPPER_SIDE);
                self.sides.push(Side { row, name, lower, upper: f64::INFINITY });
                self.sides.push(Side { row, name: second, lower: f64::NEG_INFINITY, upper });
            } else {
                self.sides.push(Side { row, name, lower, upper });
            }
        }
    }

    fn name_variables_and_sets(&mut self, style: &Style, warnings: &mut Warnings) {
        let Model { variables, ordered_sets, .. } = self.model;
        let role = if ordered_sets.is_empty() { Role::Variable } else { Role::VariableAmongSets };
        let given = (0..variables.len()).map(|variable| variables.names.get(variable));
        self.variable_names =
            Namer::new(style, role, warnings).assign(given, |j| variables.name(j));
        let given = ordered_sets.iter().map(|set| Some(set.name.clone()).filter(|n| !n.is_empty()));
        self.set_names =
            Namer::new(style, Role::Set, warnings).assign(given, |k| format!("set{k}"));
    }

    pub fn bounds(&self, variable: usize) -> (f64, f64) {
        let variables = &self.model.variables;
        (normalized_bound(variables.lower[variable]), normalized_bound(variables.upper[variable]))
    }

    /// The model's name on one line of moderate length.
    pub fn title(&self) -> String {
        const CHARACTERS: usize = 80;
        let name = self.model.name.chars().take(CHARACTERS);
        name.map(|c| if c.is_control() { ' ' } else { c }).collect::<String>().trim().into()
    }
}

/// Writes what `fill` gives atomically, through gzip if the name ends in `.gz`.
pub fn save(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return write_atomically(path, fill);
    }
    write_atomically(path, |file| {
        let mut out =
            BufWriter::with_capacity(1 << 16, GzEncoder::new(file, Compression::default()));
        fill(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
    })
}
