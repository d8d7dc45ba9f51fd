//! Model files: one module a format, over one input layer for gzip, encodings and limits.
//!
//! A new format adds a variant to [`Format`], its extensions, and an arm to `parse` (and to
//! [`write`] if it can be written). Its reader takes decoded text and reports through `report`.

mod draft;
mod format;
mod input;
pub mod limits;
mod lp;
mod mps;
mod name_table;
mod nl;
mod number;
mod output;
mod project;
mod qaplib;
mod report;
mod sdpa;

use std::io::Read;
use std::path::Path;

use saiteki_base::{Error, Result, options};
use saiteki_model::Model;

pub use format::Format;
pub use mps::Census;
use output::Export;
use report::{Fault, Parsed, Warnings};

options! {
    pub struct ReadOptions {
        /// The file's format. By default its extension decides, or else its first words.
        format: Option<Format> = None;
        /// The file's text encoding, such as utf-8, shift_jis or windows-1252. Detected by default.
        encoding: Option<String> = None;
        /// The N row of an MPS file that is the objective. By default the first.
        objective_row: Option<String> = None;
        /// The RHS set of an MPS file to use. By default the first.
        rhs_set: Option<String> = None;
        /// The RANGES set of an MPS file to use. By default the first.
        ranges_set: Option<String> = None;
        /// The BOUNDS set of an MPS file to use. By default the first.
        bounds_set: Option<String> = None;
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Loaded {
    pub model: Model,
    /// Where the file can be taken in more than one way, and how it was taken. One line each.
    pub warnings: Vec<String>,
    /// For an MPS file.
    pub census: Option<Census>,
}

/// Reads a model file, plain or gzipped.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let file = std::fs::File::open(path).map_err(|cause| Error::file(path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut loaded = load(file, size, path, options)?;
    if options.format.or_else(|| Format::of_path(path)) == Some(Format::Nl) {
        let encoding = options.encoding.as_deref().map(input::Encoding::named).transpose()?;
        loaded.warnings.extend(nl::add_names(&mut loaded.model, path, encoding)?);
    }
    Ok(loaded)
}

/// The text of a file that is no model, decoded like one, and the warnings of that.
pub fn read_text(path: &Path) -> Result<(String, Vec<String>)> {
    let file = std::fs::File::open(path).map_err(|cause| Error::file(path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut warnings = Warnings::default();
    let text = input::text(file, size, None, &mut warnings).map_err(|fault| fault.in_file(path))?;
    Ok((text, warnings.in_file(path)))
}

/// Reads `bytes` as if they were the file `path`.
pub fn read_bytes(bytes: &[u8], path: &Path, options: &ReadOptions) -> Result<Loaded> {
    load(bytes, bytes.len() as u64, path, options)
}

fn load(source: impl Read, size: u64, path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let encoding = options.encoding.as_deref().map(input::Encoding::named).transpose()?;
    let mut warnings = Warnings::default();
    let mut census = None;
    let model = input::load(source, size)
        .and_then(|bytes| {
            let format = options.format.or_else(|| Format::of_path(path));
            if matches!(format, None | Some(Format::Nl)) && nl::opens_as(b'b', &bytes) {
                return nl::read(&bytes, &mut warnings);
            }
            let text = input::decoded(bytes, encoding, &mut warnings)?;
            parse(&text, path, options, &mut warnings, &mut census)
        })
        .map_err(|fault| fault.in_file(path))?;
    model.validate().map_err(|cause| Fault::from(cause.to_string()).in_file(path))?;
    let labels = [
        ("objective_row", &options.objective_row),
        ("rhs_set", &options.rhs_set),
        ("ranges_set", &options.ranges_set),
        ("bounds_set", &options.bounds_set),
    ];
    for (name, _) in labels.into_iter().filter(|label| label.1.is_some() && census.is_none()) {
        warnings
            .add(name, None, || format!("option '{name}' has no effect: this is not an MPS file"));
    }
    Ok(Loaded { model, warnings: warnings.in_file(path), census })
}

fn parse(
    text: &str,
    path: &Path,
    options: &ReadOptions,
    warnings: &mut Warnings,
    census: &mut Option<Census>,
) -> Parsed<Model> {
    let mut read_mps = |layout| {
        let (model, counted) = mps::read(text, layout, options, warnings)?;
        *census = Some(counted);
        Ok(model)
    };
    let format = options.format.or_else(|| Format::of_path(path)).or_else(|| Format::of_text(text));
    match format.ok_or_else(|| Fault::from(format::unknown()))? {
        Format::Mps => read_mps(None),
        Format::FixedMps => read_mps(Some(mps::Layout::Fixed)),
        Format::FreeMps => read_mps(Some(mps::Layout::Free)),
        Format::Lp => lp::read(text, warnings),
        Format::Psplib => project::psplib::read(text),
        Format::Patterson => project::patterson::read(text),
        Format::Sdpa => sdpa::read(text, warnings),
        Format::Qaplib => qaplib::read(text),
        Format::Nl => nl::read_text(text, warnings),
    }
}

/// Writes `model` atomically, gzipped if `path` ends in `.gz`, and returns warnings.
pub fn write(model: &Model, path: &Path, format: Option<Format>) -> Result<Vec<String>> {
    let format = format.or_else(|| Format::of_path(path));
    let mut warnings = Warnings::default();
    let mut write_mps = |layout| {
        let export = Export::new(model, &mps::style(layout), &mut warnings)?;
        output::save(path, |out| mps::write(&export, layout, out, &mut warnings))
    };
    match format.ok_or_else(|| Error::file(path, format::unknown()))? {
        Format::Mps | Format::FreeMps => write_mps(mps::Layout::Free)?,
        Format::FixedMps => write_mps(mps::Layout::Fixed)?,
        Format::Lp => {
            let export = Export::new(model, &lp::STYLE, &mut warnings)?;
            output::save(path, |out| lp::write(&export, out))?;
        }
        Format::Sdpa => {
            let blocks = sdpa::Blocks::new(model, &mut warnings)?;
            output::save(path, |out| blocks.write(out))?;
        }
        other => {
            return Err(Error::file(
                path,
                format!("{} files are only read: write MPS, LP or SDPA", other.name()),
            ));
        }
    }
    Ok(warnings.in_file(path))
}
