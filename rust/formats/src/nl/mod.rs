//! AMPL .nl files, text and binary (Gay, "Writing .nl Files").

mod expression;
mod header;
mod operators;
mod reader;
mod source;

use std::fs::File;
use std::path::Path;

use saiteki_base::{Error, Result};
use saiteki_model::{Family, Model, Names};

use crate::input::{self, Encoding};
use crate::limits;
use crate::report::{Fault, Parsed, Warnings, refuse};
use header::Header;
use source::Source;

/// Whether these first bytes open an .nl file of this `kind`: `g` for text, `b` for binary.
pub fn opens_as(kind: u8, bytes: &[u8]) -> bool {
    let first_line =
        bytes.split(|&byte| matches!(byte, b'\n' | b'\r' | b'#')).next().unwrap_or(bytes);
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b" \t.+-e".contains(byte);
    first_line.first() == Some(&kind) && first_line[1..].iter().all(is_numeric)
}

/// Reads the bytes of a binary file, or those of the decoded text of a text file.
pub fn read(bytes: &[u8], warnings: &mut Warnings) -> Parsed<Model> {
    let mut source = Source::new(bytes);
    let model =
        Header::read(&mut source).and_then(|header| reader::read(&header, &mut source, warnings));
    model.map_err(|fault| source.locate(fault))
}

/// As [`read`], with the blanks beyond ASCII that pasted text brings.
pub fn read_text(text: &str, warnings: &mut Warnings) -> Parsed<Model> {
    if text.is_ascii() {
        return read(text.as_bytes(), warnings);
    }
    read(text.replace(|c: char| !c.is_ascii() && c.is_whitespace(), " ").as_bytes(), warnings)
}

/// Takes names from the .col and .row files beside the .nl file `path`, where there are such files.
pub fn add_names(
    model: &mut Model,
    path: &Path,
    encoding: Option<Encoding>,
) -> Result<Vec<String>> {
    let zipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if zipped { path.with_extension("") } else { path.to_path_buf() };
    let mut notes = Vec::new();
    for (extension, count) in [("col", model.variables.len()), ("row", model.rows.len())] {
        let path = plain.with_extension(extension);
        let size =
            path.metadata().ok().filter(|about| about.is_file()).map_or(0, |about| about.len());
        if size == 0 {
            continue;
        }
        let file = File::open(&path).map_err(|cause| Error::file(&path, cause))?;
        let mut warnings = Warnings::default();
        let text = input::text(file, size, encoding, &mut warnings)
            .map_err(|fault| fault.in_file(&path))?;
        let lines = list_names(&text).map_err(|fault| fault.in_file(&path))?;
        // The names of the objectives follow those of the constraints.
        if lines.len() < count || (extension == "col" && lines.len() > count) {
            warnings.add("names", None, || {
                format!("the file is ignored: it has {} names for {count} items", lines.len())
            });
        } else {
            let mut names = Names::default();
            names.push(Family::Listed(lines[..count].iter().collect()));
            if extension == "col" {
                model.variables.names = names;
            } else {
                model.rows.names = names;
                model
                    .objectives
                    .iter_mut()
                    .zip(&lines[count..])
                    .for_each(|(objective, name)| objective.name = name.to_string());
            }
        }
        notes.extend(warnings.in_file(&path));
    }
    Ok(notes)
}

fn list_names(text: &str) -> Parsed<Vec<&str>> {
    fn checked(name: &str) -> Parsed<&str> {
        if name.len() > limits::NAME_BYTES {
            refuse!("the name exceeds the limit of {} bytes", limits::NAME_BYTES);
        }
        Ok(name.trim())
    }
    let lines = input::lines(text.trim_end());
    lines
        .map(|(number, name)| checked(name).map_err(|fault: Fault| fault.on_line(number)))
        .collect()
}
