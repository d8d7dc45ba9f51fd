//! The standard mixed-integer forms of choices, products, extremes and comparisons, as in
//! Williams, "Model Building in Mathematical Programming".

use std::collections::BTreeMap;

use saiteki_model::{Kind, Model};

use super::affine::Affine;

/// Why a form does not exist, as the rest of the sentence "... cannot take".
pub(super) type Built<T> = Result<T, String>;

/// The values that something can take, each with a 0-1 function that is one when it does.
pub(super) type Choice = Vec<(f64, Affine)>;

/// The most values that are listed for one variable.
const MOST_VALUES: f64 = 2000.0;
/// Beyond this, a constant that switches a row off would drown the integrality tolerance.
const LARGEST_SWITCH: f64 = 1e9;

pub(super) struct Builder {
    pub model: Model,
    choices: BTreeMap<usize, Choice>,
}

impl Builder {
    pub fn new(model: Model) -> Self {
        Self { model, choices: BTreeMap::new() }
    }

    pub fn variable(&mut self, lower: f64, upper: f64, whole: bool) -> Affine {
        Affine::variable(self.model.push_variable(
            lower,
            upper,
            if whole { Kind::Integer } else { Kind::Continuous },
        ))
    }

    pub fn require(&mut self, function: Affine, lower: f64, upper: f64) {
        let Affine { constant, terms } = function.merged();
        self.model.rows.push(terms, lower - constant, upper - constant);
    }

    pub fn require_nonnegative(&mut self, function: Affine) {
        self.require(function, 0.0, f64::INFINITY);
    }

    pub fn is_whole(&self, function: &Affine) -> bool {
        function.is_whole(&self.model.variables)
    }

    pub fn range(&self, function: &Affine) -> (f64, f64) {
        function.range(&self.model.variables)
    }

    /// Refuses a `reach` of `function` that is too long to switch off, naming the variable to blame.
    fn check_reach(&self, reach: f64, function: &Affine) -> Built<()> {
        if reach <= LARGEST_SWITCH {
            return Ok(());
        }
        let variables = &self.model.variables;
        let width = |term: &&(usize, f64)| {
            term.1.abs() * variables.upper[term.0].abs().max(variables.lower[term.0].abs())
        };
        let widest = function.terms.iter().rev().max_by(|a, b| width(a).total_cmp(&width(b)));
        let name = widest.map_or_else(String::new, |term| variables.name(term.0));
        Err(format!("a nonlinear term in '{name}', which has no bounds or very wide ones"))
    }

    /// The range of each function, none of which may be too wide to switch off.
    fn bounded_ranges<'a>(
        &self,
        functions: impl Iterator<Item = &'a Affine>,
    ) -> Built<Vec<(f64, f64)>> {
        let ranges = functions.map(|function| (self.range(function), function));
        ranges
            .map(|(range, function)| self.check_reach(range.1 - range.0, function).map(|()| range))
            .collect()
    }

    /// `function >= 0` whenever the 0-1 function `switch` is one.
    fn require_if(&mut self, switch: &Affine, function: Affine) -> Built<()> {
        let function = function.merged();
        let reach = -self.range(&function).0;
        self.check_reach(reach, &function)?;
        if reach > 0.0 {
            self.require_nonnegative(function.plus(reach, &Affine::number(1.0).plus(-1.0, switch)));
        }
        Ok(())
    }

    /// The values of a variable, unless they are too many to list.
    pub fn values(&self, variable: usize) -> Option<Vec<f64>> {
        let variables = &self.model.variables;
        let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
        if let Some(domain) = variables.domains.get(&variable) {
            return Some(
                domain.iter().copied().filter(|value| (lower..=upper).contains(value)).collect(),
            );
        }
        self.whole_values(&Affine::variable(variable))
    }

    /// The whole numbers in a function's range, if it takes no others and they are few enough.
    pub fn whole_values(&self, function: &Affine) -> Option<Vec<f64>> {
        let (lower, upper) = self.range(function);
        let listable = self.is_whole(function) && upper - lower < MOST_VALUES;
        listable.then(|| {
            (lower.ceil() as i64..=upper.floor() as i64).map(|value| value as f64).collect()
        })
    }

    /// The choice of a variable, made once.
    pub fn choice(&mut self, variable: usize) -> Option<Choice> {
        if !self.choices.contains_key(&variable) {
            let choice = self.choice_among(self.values(variable)?, Affine::variable(variable));
            self.choices.insert(variable, choice);
        }
        self.choices.get(&variable).cloned()
    }

    /// A switch for each of the `values`, one of which `function` then takes.
    pub fn choice_among(&mut self, values: Vec<f64>, function: Affine) -> Choice {
        if values == [0.0, 1.0] {
            return vec![(0.0, Affine::number(1.0).plus(-1.0, &function)), (1.0, function)];
        }
        let picks = self.one_of(values.len());
        self.require(
            values.iter().zip(&picks).fold(function, |sum, (value, pick)| sum.plus(-value, pick)),
            0.0,
            0.0,
        );
        values.into_iter().zip(picks).collect()
    }

    /// Binary variables of which exactly one is one.
    fn one_of(&mut self, count: usize) -> Vec<Affine> {
        let picks: Vec<Affine> = (0..count).map(|_| self.variable(0.0, 1.0, true)).collect();
        self.require(
            picks.iter().fold(Affine::default(), |sum, pick| sum.plus(1.0, pick)),
            1.0,
            1.0,
        );
        picks
    }

    /// A 0-1 function for each combination of the choices, the last running fastest. Their sums
    /// over all but one choice equal that choice, which is the tightest linear form.
    pub fn combinations(&mut self, choices: &[Choice]) -> Vec<Affine> {
        let count = choices.iter().map(Vec::len).product();
        let picks: Vec<Affine> = (0..count).map(|_| self.variable(0.0, 1.0, true)).collect();
        let mut stride = count;
        for choice in choices.iter().filter(|choice| !choice.is_empty()) {
            stride /= choice.len();
            let mut margins: Vec<Affine> =
                choice.iter().map(|(_, pick)| pick.times(-1.0)).collect();
            for (position, pick) in picks.iter().enumerate() {
                margins[position / stride % choice.len()].terms.extend(&pick.terms);
            }
            margins.into_iter().for_each(|margin| self.require(margin, 0.0, 0.0));
        }
        picks
    }

    /// A new variable that equals each function when its 0-1 switch is one. One switch must be.
    pub fn selected(&mut self, cases: &[(Affine, Affine)]) -> Built<Affine> {
        let ranges = self.bounded_ranges(cases.iter().map(|case| &case.1))?.into_iter();
        let (lower, upper) = ranges.fold((f64::INFINITY, f64::NEG_INFINITY), |all, own| {
            (all.0.min(own.0), all.1.max(own.1))
        });
        let whole = cases.iter().all(|(_, function)| self.is_whole(function));
        let value = self.variable(lower, upper, whole);
        for (switch, function) in cases {
            let difference = value.clone().plus(-1.0, function);
            self.require_if(switch, difference.times(-1.0))?;
            self.require_if(switch, difference)?;
        }
        Ok(value)
    }

    /// A new variable that is at least each function and, if `exact`, equal to one of them.
    pub fn greatest(&mut self, functions: &[Affine], exact: bool) -> Built<Affine> {
        let ranges = functions.iter().map(|function| self.range(function));
        let (lower, upper) = ranges.fold((f64::NEG_INFINITY, f64::NEG_INFINITY), |all, own| {
            (all.0.max(own.0), all.1.max(own.1))
        });
        let value =
            self.variable(lower, upper, functions.iter().all(|function| self.is_whole(function)));
        functions
            .iter()
            .for_each(|function| self.require_nonnegative(value.clone().plus(-1.0, function)));
        if exact {
            self.bounded_ranges(functions.iter())?;
            for (pick, function) in self.one_of(functions.len()).iter().zip(functions) {
                self.require_if(pick, function.clone().plus(-1.0, &value))?;
            }
        }
        Ok(value)
    }

    /// A binary variable that is one exactly when the whole-valued `function` is at least zero.
    pub fn is_nonnegative(&mut self, function: &Affine) -> Built<Affine> {
        let holds = self.variable(0.0, 1.0, true);
        self.require_if(&holds, function.clone())?;
        self.require_if(
            &Affine::number(1.0).plus(-1.0, &holds),
            Affine::number(-1.0).plus(-1.0, function),
        )?;
        Ok(holds)
    }
}
