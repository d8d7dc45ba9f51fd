//! A program with everything that depends only on its pattern, for any number of local solves.

use saiteki_base::{Control, Reason};
use saiteki_derivatives::Order;
use saiteki_model::Model;

use crate::kkt::Kkt;
use crate::local::{End, Local, Task};
use crate::program::Program;
use crate::quasi_newton::QuasiNewton;
use crate::{Method, further, interior, outward, sqp, tolerance};

#[derive(Clone)]
pub(crate) struct Workspace {
    pub program: Program,
    pub kkt: Kkt,
    /// Takes the place of the program's Hessian under the methods that use none.
    pub quasi_newton: Option<QuasiNewton>,
    /// Arithmetic operations so far, roughly.
    pub work: f64,
}

impl Workspace {
    pub fn new(model: &Model, method: Method, control: &Control) -> Result<Self, Reason> {
        let exact = !matches!(method, Method::Bfgs | Method::Lsqp);
        let program =
            Program::new(model, if exact { Order::Second } else { Order::First }, control)?;
        if !exact && program.nonlinear_variables().len() > tolerance::QUASI_NEWTON_VARIABLES {
            return Err(Reason::MemoryLimit);
        }
        let quasi_newton = (!exact).then(|| QuasiNewton::new(&program));
        let hessian = quasi_newton.as_ref().map_or(&program.hessian, |model| &model.matrix);
        let kkt = Kkt::new(hessian, &program.jacobian, control)?;
        Ok(Self { program, kkt, quasi_newton, work: 0.0 })
    }

    pub fn solve(&mut self, task: Task) -> Local {
        let mut local = self.run_method(task);
        if task.convex.is_some() {
            outward::test_bound(&mut self.program, task, &mut local);
            further::confirm(self, task, &mut local);
        }
        local
    }

    /// One local solve, with no test of its bound.
    pub fn run_method(&mut self, task: Task) -> Local {
        self.kkt.reset(task.convex.is_some());
        self.quasi_newton.iter_mut().for_each(QuasiNewton::reset);
        let mut local = match task.settings.method {
            Method::Lipm | Method::Tipm | Method::Bfgs => interior::solve(self, task),
            Method::Lsqp | Method::Tsqp => sqp::solve(self, task),
        };
        local
            .x
            .iter_mut()
            .enumerate()
            .for_each(|(variable, value)| *value = task.bounds.nearest(variable, *value));
        if local.end == End::LocallyInfeasible && local.is_feasible(task.settings) {
            local.end = Reason::Stalled.into();
        }
        let per_iteration =
            self.kkt.work + tolerance::WORK_PER_ENTRY * (self.program.size() + 100) as f64;
        self.work += (local.iterations + 1) as f64 * per_iteration;
        local
    }
}
