//! The words that open the sections of an LP file.

use saiteki_model::Sense;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Section {
    Problem,
    Objective(Sense),
    Constraints,
    /// Lazy constraints and user cuts, which are read as plain rows.
    MoreConstraints,
    Bounds,
    Generals,
    /// Like `Generals`, but a variable with no bounds is binary.
    Integers,
    Binaries,
    Semis,
    Sets,
    Initial,
    End,
    Unsupported,
}

/// A space stands for any blanks. A phrase comes before those that it starts with.
const KEYWORDS: &[(Section, &[&str])] = &[
    (Section::Problem, &["problem", "prob"]),
    // "mininum" is how the Nuorium manual spells it.
    (Section::Objective(Sense::Minimize), &["minimize", "minimise", "minimum", "mininum", "min"]),
    (Section::Objective(Sense::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (
        Section::Constraints,
        &["subject to", "subjectto", "such that", "suchthat", "such", "s.t.", "s.t", "st.", "st"],
    ),
    (Section::MoreConstraints, &["lazy constraints", "user cuts"]),
    (Section::Unsupported, &["general constraints", "general constraint", "gencons", "pwlobj"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Generals, &["generals", "general", "gens", "gen"]),
    (Section::Integers, &["integers", "integer", "ints", "int"]),
    (Section::Binaries, &["binaries", "binary", "bins", "bin"]),
    (Section::Semis, &["semi-continuous", "semi continuous", "semicontinuous", "semis", "semi"]),
    (Section::Sets, &["sos"]),
    (Section::Initial, &["initial", "init"]),
    (Section::End, &["end"]),
];

/// The section whose keyword `text` starts with, and the keyword's length in bytes.
pub fn opening(text: &str) -> Option<(Section, usize)> {
    let first = text.as_bytes().first().filter(|byte| byte.is_ascii_alphabetic())?;
    // No keyword has anything else in second place, which rules out names such as x1 at once.
    text.as_bytes().get(1).filter(|&&byte| byte.is_ascii_alphabetic() || byte == b'.')?;
    KEYWORDS.iter().find_map(|&(section, phrases)| {
        let mut phrases = phrases.iter().filter(|p| p.as_bytes()[0] == first.to_ascii_lowercase());
        Some((section, phrases.find_map(|phrase| matched_length(text, phrase))?))
    })
}

fn matched_length(text: &str, phrase: &str) -> Option<usize> {
    let mut rest = text;
    for word in phrase.split(' ') {
        rest = rest.trim_start_matches([' ', '\t']);
        rest.get(..word.len()).filter(|start| start.eq_ignore_ascii_case(word))?;
        rest = &rest[word.len()..];
        if rest.bytes().next().is_some_and(super::scanner::continues_name) {
            return None;
        }
    }
    Some(text.len() - rest.len())
}

pub fn is_infinity(word: &str) -> bool {
    ["inf", "infinity", "infinite"].iter().any(|spelling| spelling.eq_ignore_ascii_case(word))
}
