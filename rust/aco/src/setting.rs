//! All that is fixed during a run: the checked problem and options.

use saiteki_base::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::space::Space;
use crate::{Character, ColonyOptions, Problem, Shape, tolerance};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub space: Space,
    pub shape: Shape,
    pub starts: Vec<Vec<f64>>,
    pub options: ColonyOptions,
    pub accuracy: f64,
    pub seed: u64,
}

impl Setting {
    pub fn new(problem: Problem, options: ColonyOptions, seed: u64) -> Result<Self> {
        problem.validate()?;
        let Problem { variables, shape, mut distinct, starts } = problem;
        if options.character == Character::AllDifferent {
            distinct = (0..variables.len()).filter(|&at| variables[at].integer).collect();
            if distinct.is_empty() {
                return Err(Error::Option(
                    "character 'all_different' needs integer variables".into(),
                ));
            }
        }
        let space = Space::new(variables, distinct, options.focus)?;
        if let Some(number) = starts.iter().position(|start| !space.all_differ(start)) {
            return Err(Error::Model(format!("the integers of start {number} do not all differ")));
        }
        let accuracy = options.accuracy.unwrap_or(tolerance::ACCURACY);
        Ok(Self { space, shape, starts, options, accuracy, seed })
    }

    /// The weight of each objective.
    pub fn weights(&self) -> Result<Vec<f64>> {
        let count = self.shape.objectives;
        let weights = self.options.balance.clone().unwrap_or_else(|| vec![1.0; count]);
        let cause = if weights.len() != count {
            format!("has {} weights for {count} objectives", weights.len())
        } else if weights.iter().all(|&weight| weight == 0.0) {
            "needs a weight above zero".into()
        } else {
            return Ok(weights);
        };
        Err(Error::Option(format!("option 'balance' {cause}")))
    }

    pub fn budget(&self) -> f64 {
        self.options.max_evals.map_or(f64::INFINITY, |limit| limit as f64)
    }

    pub fn refines(&self) -> bool {
        self.options.finite_differences && !self.space.continuous.is_empty()
    }

    pub fn is_combinatorial(&self) -> bool {
        match self.options.character {
            Character::Auto => self.space.integers.len() > 2 * self.space.continuous.len(),
            Character::Continuous => false,
            Character::Combinatorial | Character::AllDifferent => true,
        }
    }

    /// The first thing, other than a stopping rule, in which two settings differ.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let options = self.options.with_limits_of(&other.options);
        let checks = [
            (self.space.variables == other.space.variables, "other variables or bounds"),
            (self.shape == other.shape, "other numbers of objectives or constraints"),
            (self.starts == other.starts, "other start points"),
            (self.seed == other.seed, "another seed"),
            (options.block_size == other.options.block_size, "another block size"),
            (options == other.options, "other options"),
        ];
        checks.into_iter().find(|(same, _)| !same).map(|(_, what)| what)
    }
}
