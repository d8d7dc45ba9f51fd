//! The formats, and how a file shows which one it has.

use std::path::Path;

use saiteki_base::named_enum;

named_enum! {
    pub enum Format {
        /// Fixed or free MPS, whichever the file is. Written as free MPS.
        Mps = "mps",
        FixedMps = "fixed_mps",
        FreeMps = "free_mps",
        Lp = "lp",
        /// AMPL's, text or binary. It is only read.
        Nl = "nl",
        /// SDPA's sparse format.
Sdpa = "sdpa",
Qaplib = "qaplib",
        Psplib = "psplib",
        Patterson = "patterson",
    }
}

const EXTENSIONS: &[(&str, Format)] = &[
    (".mps", Format::Mps),
    (".qps", Format::Mps),
    (".lp", Format::Lp),
    (".nl", Format::Nl),
    (".dat-s", Format::Sdpa),
    (".dat", Format::Qaplib),
    (".sm", Format::Psplib),
    (".mm", Format::Psplib),
    (".rcp", Format::Patterson),
];

impl Format {
    /// The format that the extension stands for, in any letter case and before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        EXTENSIONS.iter().find(|(extension, _)| name.ends_with(extension)).map(|entry| entry.1)
    }

    /// The format that the first word outside comments belongs to.
    pub(crate) fn of_text(text: &str) -> Option<Self> {
        if crate::nl::opens_as(b'g', text.as_bytes()) {
            return Some(Self::Nl);
        }
        let mut words = text.lines().filter_map(|line| line.split_ascii_whitespace().next());
        let word = words.find(|word| !word.starts_with(['*', '\\']))?;
        let opens =
            |start: &&str| word.get(..start.len()).is_some_and(|w| w.eq_ignore_ascii_case(start));
        if ["name", "rows", "objsen"].iter().any(opens) {
            Some(Self::Mps)
        } else {
            ["min", "max", "prob"].iter().any(opens).then_some(Self::Lp)
        }
    }
}

/// The cause to give when nothing tells the format.
pub fn unknown() -> String {
    let extensions: Vec<_> = EXTENSIONS.iter().map(|entry| entry.0).collect();
    format!(
        "the extension is none of {}: set the format to one of {}",
        extensions.join(", "),
        Format::NAMES.join(", ")
    )
}
