//! The values that options take, and their checking.

use super::Declaration;
use crate::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    None,
    Flag(bool),
    Integer(u64),
    Number(f64),
    Text(String),
    List(Vec<Value>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Flag,
    Integer,
    Number,
    Text,
    Choice(&'static [&'static str]),
    List(&'static Kind),
}

/// A Rust type that an option can have.
pub trait OptionType: Sized {
    const KIND: Kind;
    fn from_value(value: &Value) -> Option<Self>;
    fn to_value(&self) -> Value;
}

macro_rules! plain_option_types {
    ($($type:ty => $variant:ident),+) => {$(
        impl OptionType for $type {
            const KIND: Kind = Kind::$variant;

            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(inner.to_owned()) } else { None }
            }

            fn to_value(&self) -> Value {
                Value::$variant(self.to_owned())
            }
        }
    )+};
}

plain_option_types!(bool => Flag, u64 => Integer, f64 => Number, String => Text);

impl<T: OptionType> OptionType for Option<T> {
    const KIND: Kind = T::KIND;

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }

    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::None, T::to_value)
    }
}

impl<T: OptionType> OptionType for Vec<T> {
    const KIND: Kind = Kind::List(&T::KIND);

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::List(items) = value {
            items.iter().map(T::from_value).collect()
        } else {
            None
        }
    }

    fn to_value(&self) -> Value {
        Value::List(self.iter().map(T::to_value).collect())
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::None => write!(out, "None"),
            Self::Flag(flag) => write!(out, "{}", if *flag { "True" } else { "False" }),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Number(number) => write!(out, "{}", spell(*number)),
            Self::Text(text) => write!(out, "'{text}'"),
            Self::List(items) => {
                write!(
                    out,
                    "[{}]",
                    items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}

fn spell(number: f64) -> String {
    if number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        format!("{number}")
    } else {
        format!("{number:e}")
    }
}

impl Declaration {
    /// `value` in the declared type. Text is parsed, since the command line has nothing else.
    pub fn accept(&self, value: Value) -> Result<Value> {
        if value == Value::None {
            return Ok(value);
        }
        self.convert(self.kind, &value).ok_or_else(|| {
            Error::Option(format!("option '{}' takes {}, not {value}", self.name, self.allowed()))
        })
    }

    /// What the option takes, in words.
    pub fn allowed(&self) -> String {
        self.describe(self.kind)
    }

    fn describe(&self, kind: Kind) -> String {
        let (low, high) = (*self.range.start(), *self.range.end());
        let limits = match (low.is_finite(), high.is_finite()) {
            (true, true) => format!(" from {} to {}", spell(low), spell(high)),
            (true, false) => format!(" of at least {}", spell(low)),
            (false, true) => format!(" of at most {}", spell(high)),
            (false, false) if kind == Kind::Integer => " of at least 0".into(),
            (false, false) => String::new(),
        };
        match kind {
            Kind::Flag => "True or False".into(),
            Kind::Integer => format!("a whole number{limits}"),
            Kind::Number => format!("a number{limits}"),
            Kind::Text => "a string".into(),
            Kind::Choice(names) => format!("one of {}", names.join(", ")),
            Kind::List(item) => format!("a list, each entry {}", self.describe(*item)),
        }
    }

    fn convert(&self, kind: Kind, value: &Value) -> Option<Value> {
        let number = match value {
            Value::Integer(integer) => Some(*integer as f64),
            Value::Number(number) => Some(*number),
            Value::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
        .filter(|number| self.range.contains(number));
        match (kind, value) {
            (Kind::Flag, Value::Flag(_)) | (Kind::Text, Value::Text(_)) => Some(value.clone()),
            (Kind::Flag, _) => match value.to_string().trim_matches('\'').to_lowercase().as_str() {
                "1" | "true" | "on" | "yes" => Some(Value::Flag(true)),
                "0" | "false" | "off" | "no" => Some(Value::Flag(false)),
                _ => None,
            },
            (Kind::Integer, Value::Integer(_)) => number.map(|_| value.clone()),
            (Kind::Integer, _) => {
                number.filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| Value::Integer(n as u64))
            }
            (Kind::Number, _) => number.map(Value::Number),
            (Kind::Choice(names), Value::Text(text)) => {
                let name = names.iter().find(|name| name.eq_ignore_ascii_case(text.trim()))?;
                Some(Value::Text((*name).into()))
            }
            (Kind::List(item), Value::List(items)) => items
                .iter()
                .map(|entry| self.convert(*item, entry))
                .collect::<Option<_>>()
                .map(Value::List),
            (Kind::List(_), Value::Text(text)) => {
                let entries = text.split(',').map(|entry| Value::Text(entry.trim().into()));
                self.convert(kind, &Value::List(entries.collect()))
            }
            _ => None,
        }
    }
}
