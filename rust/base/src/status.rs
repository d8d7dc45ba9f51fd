//! What a solve established, and why it stopped.

/// Declares an enum whose variants have fixed public spellings.
#[macro_export]
macro_rules! named_enum {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $text:literal),+ $(,)?
    }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        $(#[$meta])*
        $visibility enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $name {
            pub const NAMES: &'static [&'static str] = &[$($text),+];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }

            pub fn from_name(name: &str) -> Option<Self> {
                match name { $($text => Some(Self::$variant),)+ _ => None }
            }
        }

        impl $crate::options::OptionType for $name {
            const KIND: $crate::options::Kind = $crate::options::Kind::Choice(Self::NAMES);

            fn from_value(value: &$crate::options::Value) -> Option<Self> {
                match value {
                    $crate::options::Value::Text(text) => Self::from_name(text),
                    _ => None,
                }
            }

            fn to_value(&self) -> $crate::options::Value {
                $crate::options::Value::Text(self.name().into())
            }
        }
    };
}

named_enum! {
    pub enum Status {
        /// A valid point, proved best.
        Optimal = "optimal",
        /// A valid point that meets the first-order conditions.
        LocallyOptimal = "locally_optimal",
        /// A valid point, with no proof.
        Feasible = "feasible",
        /// Proved to have no valid point.
        Infeasible = "infeasible",
        /// Proved to have valid points of any objective value.
        Unbounded = "unbounded",
        /// Nothing valid found, nothing proved.
        NoSolution = "no_solution",
    }
}

named_enum! {
    pub enum Reason {
        Converged = "converged",
        TimeLimit = "time_limit",
        IterationLimit = "iteration_limit",
        EvaluationLimit = "evaluation_limit",
        NodeLimit = "node_limit",
        SolutionLimit = "solution_limit",
        MemoryLimit = "memory_limit",
        /// The objective target was reached.
        Target = "target",
        /// Nothing better than the cutoff exists.
        Cutoff = "cutoff",
        /// A heuristic stopped improving.
        Stalled = "stalled",
        /// Ctrl-C, or a callback asked to stop.
        Interrupted = "interrupted",
        /// The violation has a local minimum above zero.
        LocalInfeasibility = "local_infeasibility",
        Numerical = "numerical",
    }
}

impl Status {
    /// Whether this status promises a point that meets the hard constraints.
    pub fn has_valid_point(self) -> bool {
        matches!(self, Self::Optimal | Self::LocallyOptimal | Self::Feasible)
    }
}
