//! Options, each declared once with [`options!`](crate::options!).
//!
//! Python keywords, the command line and the table in the manual all derive from the declarations.

mod common;
mod find;
mod value;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use common::{
    Checkpoint, Gaps, IterationLimit, MemoryLimit, ObjectiveTarget, Tolerances, Tries, Weights,
};
pub use find::find;
pub use value::{Kind, OptionType, Value};

#[derive(Debug, Clone)]
pub struct Declaration {
    pub name: &'static str,
    pub kind: Kind,
    pub default: Value,
    /// The numbers allowed, ends included.
    pub range: std::ops::RangeInclusive<f64>,
    pub help: &'static str,
}

/// A struct of options, made by [`options!`](crate::options!).
pub trait Group: Sized {
    fn declarations() -> Vec<Declaration>;
    fn read(options: &Options) -> Self;
}

/// Declares a struct of options. A field's doc comment is its help, and its name the keyword.
///
/// ```text
/// options! {
///     pub struct SearchOptions {
///         /// Stop after this many nodes.
///         node_limit: Option<u64> = None;
///         /// Effort spent on cuts.
///         cut_level: u64 = 1, 0.0..=2.0;
///     }
/// }
/// ```
///
/// Field types are `bool`, `u64`, `f64`, `String`, `Vec<f64>`, `Vec<String>`, an enum made by
/// [`named_enum!`](crate::named_enum!), or an `Option` of one of them.
#[macro_export]
macro_rules! options {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, $range:expr)?;)+
    }) => {
        #[derive(Debug, Clone, PartialEq)]
        $(#[$meta])*
        $visibility struct $name { $($(#[doc = $help])+ pub $field: $type,)+ }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl $crate::options::Group for $name {
            fn declarations() -> Vec<$crate::options::Declaration> {
                use $crate::options::OptionType;
                let defaults = Self::default();
                vec![$($crate::options::Declaration {
                    name: stringify!($field),
                    kind: <$type>::KIND,
                    default: defaults.$field.to_value(),
                    range: [$($range,)? f64::NEG_INFINITY..=f64::INFINITY][0].clone(),
                    help: concat!($($help),+).trim(),
                },)+]
            }

            fn read(options: &$crate::Options) -> Self {
                Self { $($field: options.get(stringify!($field)).unwrap_or($default),)+ }
            }
        }
    };
}

/// The options that the user set. It remembers which ones an engine read, so that the rest can be
/// reported as having had no effect.
#[derive(Debug, Clone, Default)]
pub struct Options {
    values: BTreeMap<&'static str, (Value, Arc<AtomicBool>)>,
}

impl Options {
    /// Checks `value` against its declaration and stores it. `Value::None` restores the default.
    pub fn set(&mut self, declaration: &Declaration, value: Value) -> crate::Result<()> {
        match declaration.accept(value)? {
            Value::None => self.values.remove(declaration.name),
            value => self.values.insert(declaration.name, (value, Arc::default())),
        };
        Ok(())
    }

    /// The same options less some, for a subproblem to which those do not apply.
    pub fn without(&self, names: &[&str]) -> Self {
        let mut rest = self.clone();
        rest.values.retain(|name, _| !names.contains(name));
        rest
    }

    pub fn read<G: Group>(&self) -> G {
        G::read(self)
    }

    /// One option, if it is set, for an engine that does not obey the rest of its group.
    pub fn get<T: OptionType>(&self, name: &str) -> Option<T> {
        let (value, was_read) = self.values.get(name)?;
        was_read.store(true, Relaxed);
        T::from_value(value)
    }

    /// The names that were set and never read.
    pub fn unread(&self) -> Vec<&'static str> {
        let unread = self.values.iter().filter(|(_, (_, was_read))| !was_read.load(Relaxed));
        unread.map(|(&name, _)| name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::options! {
        struct Sample {
            /// Effort.
            level: u64 = 1, 0.0..=2.0;
            /// Stop here.
            limit: Option<f64> = None;
            /// A switch.
            tidy: bool = true;
        }
    }

    #[test]
    fn text_from_the_command_line_is_parsed_by_the_declared_type() {
        let mut options = Options::default();
        for (declaration, text) in Sample::declarations().iter().zip(["2", "1e-3", "off"]) {
            options.set(declaration, Value::Text(text.into())).unwrap();
        }
        assert_eq!(options.unread(), ["level", "limit", "tidy"]);
        assert_eq!(options.read::<Sample>(), Sample { level: 2, limit: Some(1e-3), tidy: false });
        assert!(options.unread().is_empty());
    }

    #[test]
    fn a_bad_value_is_refused_with_what_would_do() {
        let level = &Sample::declarations()[0];
        for value in
            [Value::Integer(3), Value::Number(0.5), Value::Number(f64::NAN), Value::Flag(true)]
        {
            let message = level.accept(value).unwrap_err().to_string();
            assert!(
                message.starts_with("option 'level' takes a whole number from 0 to 2"),
                "{message}"
            );
        }
    }
}
