//! What a reader has to say about a file: one fault that ends the reading, or some warnings.

use std::fmt;
use std::path::Path;

use saiteki_base::Error;

/// Why a text cannot be read. It is boxed so that results stay small in the readers' inner loops.
#[derive(Debug)]
pub struct Fault(Box<(Option<usize>, String)>);

pub type Parsed<T> = Result<T, Fault>;

impl<S: Into<String>> From<S> for Fault {
    #[cold]
    fn from(cause: S) -> Self {
        Self(Box::new((None, cause.into())))
    }
}

impl Fault {
    /// Gives the fault this line, counted from one, unless it has a line already.
    pub fn on_line(mut self, line: usize) -> Self {
        self.0.0.get_or_insert(line);
        self
    }

    /// For a place that is not a line.
    pub fn prefixed(mut self, place: &str) -> Self {
        self.0.1.insert_str(0, place);
        self
    }

    pub fn line(&self) -> Option<usize> {
        self.0.0
    }

    pub fn in_file(self, path: &Path) -> Error {
        let (line, cause) = *self.0;
        Error::File { path: path.display().to_string(), line, cause }
    }
}

/// Returns from a reader with a fault whose cause is formatted from the arguments.
macro_rules! refuse {
    ($($arguments:tt)+) => { return Err($crate::report::Fault::from(format!($($arguments)+))) };
}
pub(crate) use refuse;

/// Text from a file as a message shows it: in quotes, on one line, and cut if long.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 60;
        let mut characters = self.0.chars();
        write!(out, "'")?;
        for character in characters.by_ref().take(SHOWN) {
            if character.is_control() || (character.is_whitespace() && character != ' ') {
                write!(out, "{}", character.escape_default())?;
            } else {
                write!(out, "{character}")?;
            }
        }
        write!(out, "{}'", if characters.next().is_some() { "..." } else { "" })
    }
}

/// The first warning of each kind, and how many more there were.
#[derive(Debug, Default)]
pub struct Warnings(Vec<Warning>);

#[derive(Debug)]
struct Warning {
    kind: &'static str,
    line: Option<usize>,
    text: String,
    more: usize,
}

impl Warnings {
    pub fn add(&mut self, kind: &'static str, line: Option<usize>, text: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.more += 1,
            None => self.0.push(Warning { kind, line, text: text(), more: 0 }),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn in_file(self, path: &Path) -> Vec<String> {
        let spell = |Warning { line, mut text, more, .. }| {
            if more > 0 {
                text += &format!(" (and {more} more like it)");
            }
            Error::File { path: path.display().to_string(), line, cause: text }.to_string()
        };
        self.0.into_iter().map(spell).collect()
    }
}
