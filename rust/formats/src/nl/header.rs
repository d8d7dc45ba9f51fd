//! The ten lines of counts that open an .nl file.

use std::ops::Range;

use super::source::{Coding, Source};
use crate::limits;
use crate::report::{Parsed, Quoted, refuse};

pub struct Header {
    pub name: String,
    pub variables: usize,
    pub rows: usize,
    pub objectives: usize,
    pub logical_rows: usize,
    pub defined_variables: usize,
    pub row_entries: usize,
    pub objective_entries: usize,
    pub binary: Range<usize>,
    /// The file orders its variables by kind, so each group has its integers at its end.
    pub integer: [Range<usize>; 4],
}

impl Header {
    /// Leaves `source` at the first segment, and set to the file's coding.
    pub fn read(source: &mut Source) -> Parsed<Self> {
        let kind = source.letter()?;
        if !matches!(kind, b'g' | b'b') {
            refuse!("this is not an .nl file: it starts with neither 'g' nor 'b'");
        }
        let first_line = String::from_utf8_lossy(source.rest_of_line());
        let name = first_line.split_once("# problem").map_or("", |(_, name)| name.trim());
        let name = if name.len() <= limits::NAME_BYTES { name.to_string() } else { String::new() };
        let [variables, rows, objectives, _, _, logical_rows] = counts(source, 3)?;
        let _nonlinear_functions = counts(source, 2)?;
        let _network_rows = counts(source, 2)?;
        let [in_rows, in_objectives, in_both, ..] = counts(source, 2)?;
        let [_, _, arithmetic, ..] = counts(source, 2)?;
        let [binary, integer, integer_in_both, integer_in_rows, integer_in_objectives, _] =
            counts(source, 2)?;
        let [row_entries, objective_entries, ..] = counts(source, 2)?;
        let _name_lengths = counts(source, 2)?;
        let defined_variables =
            counts(source, 5)?.iter().fold(0, |sum: usize, &count| sum.saturating_add(count));
        for count in [variables, rows, objectives, logical_rows, defined_variables] {
            if count > source.bytes_left() {
                refuse!("the file is cut short: it cannot hold the {count} items of its header");
            }
        }
        if rows + logical_rows > limits::ITEMS || variables + defined_variables > limits::ITEMS {
            refuse!("the model exceeds the limit of {} variables or constraints", limits::ITEMS);
        }
        let last = |count: usize, end: usize| -> Parsed<Range<usize>> {
            if count > end || end > variables {
                refuse!(
                    "the header's counts of nonlinear and integer variables do not fit its {variables} variables"
                );
            }
            Ok(end - count..end)
        };
        let linear_integer = last(integer, variables)?;
        let binary = last(binary, linear_integer.start)?;
        let integer = [
            last(integer_in_both, in_both)?,
            last(integer_in_rows, in_rows)?,
            last(integer_in_objectives, in_rows.max(in_objectives))?,
            binary.start..variables,
        ];
        source.coding = match (kind, arithmetic) {
            (b'g', _) => Coding::Text,
            (_, 0 | 1) => Coding::LittleEndian,
            (_, 2) => Coding::BigEndian,
            _ => refuse!("the binary numbers are not in IEEE format: write the file as text"),
        };
        Ok(Self {
            name,
            variables,
            rows,
            objectives,
            logical_rows,
            defined_variables,
            row_entries,
            objective_entries,
            binary,
            integer,
        })
    }
}

/// The numbers of one line, of which all but the first `required` may be missing.
fn counts(source: &mut Source, required: usize) -> Parsed<[usize; 6]> {
    source.next_record()?;
    let mut counts = [0; 6];
    for (position, count) in counts.iter_mut().enumerate() {
        *count = match source.word() {
            "" if position >= required => break,
            "" if source.bytes_left() == 0 => refuse!("the file is cut short in its header"),
            "" => refuse!("this line of the header needs at least {required} numbers"),
            word => word.parse().map_err(|_| format!("{} is not a count", Quoted(word)))?,
        };
    }
    source.rest_of_line();
    Ok(counts)
}
