//! The rounds of the method, and what each proves.

use saiteki_base::{Control, Progress, Reason, Status, Table};
use saiteki_ldlt::vector::dot;
use saiteki_model::{Answer, Duals, Ray};

use crate::newton::Newton;
use crate::smoothed::Smoothed;
use crate::{ExponentialOptions, MaxMin, tolerance};

/// Newton steps after which a round ends wherever it is.
const LONGEST_ROUND: usize = 150;
/// Rounds at the greatest sharpness, or at a constant one, that may pass without a smaller gap.
const PATIENCE: usize = 8;

/// What the shares of one round prove about the point within the bounds.
struct Certificate {
    x: Vec<f64>,
    value: f64,
    weights: Vec<f64>,
    gap: f64,
    /// The largest slope that no bound stops, by the measure of `tolerance::SLOPE`.
    error: f64,
    /// The size of the terms of the weighted functions.
    magnitude: f64,
}

impl Certificate {
    fn new(smoothed: &Smoothed) -> Self {
        let program = smoothed.program;
        let x = program.within_bounds(&smoothed.x);
        let values = program.values(&x);
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let (mut weights, mut gap, mut error) = (vec![0.0; values.len()], 0.0, 0.0f64);
        let mut magnitude = f64::MIN_POSITIVE;
        for &(function, share) in &smoothed.shares {
            weights[function] = share;
            gap += share * (values[function] - least);
            magnitude += share * program.constants[function].abs();
        }
        let (slopes, sizes) = smoothed.weighted_slopes();
        for (variable, (slope, size)) in slopes.into_iter().zip(sizes).enumerate() {
            let side = if slope > 0.0 { program.upper[variable] } else { program.lower[variable] };
            magnitude += size * x[variable].abs();
            if side.is_finite() {
                gap += slope * (side - x[variable]);
            } else {
                error = error.max(slope.abs() / size);
            }
        }
        Self { value: least + dot(&program.tilt, &x), x, weights, gap, error, magnitude }
    }

    fn relative_gap(&self, program: &MaxMin) -> f64 {
        let objective = program.scale * self.value + program.offset;
        program.scale.abs() * self.gap / objective.abs().max(program.scale.abs().min(1.0))
    }

    /// At most one once the point is proved optimal to within rounding.
    fn distance(&self, program: &MaxMin) -> f64 {
        (self.relative_gap(program) / tolerance::ACCEPTED_GAP)
            .max(self.error / tolerance::ACCEPTED_SLOPE)
    }
}

/// Ends a round early.
pub(crate) enum Stop {
    Limit(Reason),
    Unbounded(Vec<f64>),
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Limit(reason)
    }
}

pub(crate) struct Run<'a> {
    pub smoothed: Smoothed<'a>,
    control: &'a Control,
    steps: u64,
    step_limit: u64,
    /// The best point so far, with its value.
    best: (f64, Vec<f64>),
    /// The certificate that comes closest to a proof.
    closest: Certificate,
}

impl<'a> Run<'a> {
    pub fn new(smoothed: Smoothed<'a>, step_limit: u64, control: &'a Control) -> Self {
        let closest = Certificate::new(&smoothed);
        Self {
            smoothed,
            control,
            steps: 0,
            step_limit,
            best: (closest.value, closest.x.clone()),
            closest,
        }
    }

    /// Maximises the smoothed minimum until its slope is within `accuracy`.
    pub fn maximize(&mut self, newton: &mut Newton, accuracy: f64) -> Result<(), Stop> {
        let (origin, mut failures) = (self.smoothed.x.clone(), 0);
        for count in 1..=LONGEST_ROUND {
            let slope = self.smoothed.slope();
            if slope.error <= accuracy || failures == 3 {
                break;
            }
            self.control.check()?;
            if self.steps >= self.step_limit {
                return Err(Reason::IterationLimit.into());
            }
            self.steps += 1;
            let step = newton.step(&self.smoothed, &slope.gradient, self.control)?;
            let changes = self.smoothed.program.functions.dots(&step);
            if self.grows(&step, &changes) {
                self.try_ray(step.clone())?;
            }
            failures +=
                usize::from(!newton.search(&mut self.smoothed, &slope.gradient, &step, &changes));
            if count % 8 == 0 {
                self.try_ray(
                    self.smoothed.x.iter().zip(&origin).map(|(now, then)| now - then).collect(),
                )?;
            }
        }
        Ok(())
    }

    fn grows(&self, direction: &[f64], changes: &[f64]) -> bool {
        let size = direction
            .iter()
            .zip(&self.smoothed.units)
            .map(|(entry, unit)| entry.abs() * unit)
            .fold(0.0, f64::max);
        let least = changes.iter().copied().fold(f64::INFINITY, f64::min);
        least + dot(&self.smoothed.program.tilt, direction) > tolerance::RAY_GROWTH * size
    }

    fn try_ray(&self, mut ray: Vec<f64>) -> Result<(), Stop> {
        let program = self.smoothed.program;
        for (variable, entry) in ray.iter_mut().enumerate() {
            if if *entry > 0.0 { program.upper[variable] } else { program.lower[variable] }
                .is_finite()
            {
                *entry = 0.0;
            }
        }
        if self.grows(&ray, &program.functions.dots(&ray)) {
            Err(Stop::Unbounded(ray))
        } else {
            Ok(())
        }
    }

    /// Takes note of the present point. Returns its relative gap and the magnitude of its terms.
    fn record(&mut self) -> (f64, f64) {
        let (program, certificate) = (self.smoothed.program, Certificate::new(&self.smoothed));
        let improved = certificate.value > self.best.0;
        if improved {
            self.best = (certificate.value, certificate.x.clone());
        }
        let figures = (certificate.relative_gap(program), certificate.magnitude);
        if certificate.distance(program) <= self.closest.distance(program).max(1.0) {
            self.closest = certificate;
        }
        self.control.report(Progress {
            source: "exponential",
            improved,
            objective: Some(self.best.0),
            bound: self.bound(),
            iterations: self.steps,
            details: vec![("sharpness", self.smoothed.sharpness)],
            ..Progress::default()
        });
        figures
    }

    fn bound(&self) -> Option<f64> {
        let closest = &self.closest;
        (closest.error <= tolerance::ACCEPTED_SLOPE).then_some(closest.value + closest.gap)
    }

    fn rounds(&mut self, growth: f64) -> Result<(), Stop> {
        let mut newton = Newton::new(&self.smoothed, self.control)?;
        let (mut accuracy, mut smallest_gap, mut idle) = (tolerance::ROUGH_SLOPE, f64::INFINITY, 0);
        while idle < PATIENCE {
            self.maximize(&mut newton, accuracy)?;
            let (gap, magnitude) = self.record();
            if self.closest.relative_gap(self.smoothed.program) <= tolerance::GAP
                && self.closest.error <= tolerance::SLOPE
            {
                break;
            }
            self.control.check()?;
            accuracy = (0.01 * gap).clamp(0.1 * tolerance::SLOPE, tolerance::ROUGH_SLOPE);
            let old = self.smoothed.sharpness;
            let sharpness =
                (old * growth).min(tolerance::GREATEST_SHARPNESS / magnitude.max(1e-10));
            idle = if sharpness > old || gap < 0.999 * smallest_gap { 0 } else { idle + 1 };
            smallest_gap = smallest_gap.min(gap);
            self.smoothed.update_weights();
            self.smoothed.set_sharpness(sharpness);
        }
        Ok(())
    }
}

/// The answer in the terms of `program`. Its row duals are the weights, as is its table `weights`.
pub fn solve(
    program: &MaxMin,
    options: ExponentialOptions,
    iteration_limit: u64,
    control: &Control,
) -> Answer {
    let control = control.with_objective_map(program.scale, program.offset);
    let mut run = Run::new(Smoothed::new(program, options.sharpness), iteration_limit, &control);
    let start = run.best.1.clone();
    let reason = match run.rounds(options.sharpness_growth) {
        Ok(()) => Reason::Numerical,
        Err(Stop::Limit(reason)) => {
            run.record();
            reason
        }
        Err(Stop::Unbounded(ray)) => {
            let answer = Answer::new(Status::Unbounded, Reason::Converged);
            return Answer {
                x: Some(start),
                ray: Some(Ray::Primal(ray)),
                iterations: run.steps,
                ..answer
            };
        }
    };
    let mut answer = if run.closest.distance(program) <= 1.0 {
        let duals = Duals { rows: run.closest.weights.clone(), variables: Vec::new() };
        Answer {
            x: Some(run.closest.x.clone()),
            duals: Some(duals),
            ..Answer::new(Status::Optimal, Reason::Converged)
        }
    } else {
        Answer { x: Some(run.best.1.clone()), ..Answer::new(Status::Feasible, reason) }
    };
    (answer.bound, answer.iterations) = (run.bound(), run.steps);
    answer.tables.insert("weights", Table::default().numbers("weight", run.closest.weights));
    answer
}
