//! Reads an SDPA sparse file. Its declared sizes allocate nothing.

use saiteki_model::{Kind, MatrixConstraint, Model, Objective, Texts};

use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};
use crate::{input, limits, number};

struct Entry {
    block: u32,
    /// Counted from zero, with `row >= column`.
    place: (u32, u32),
    /// Zero for the constant matrix.
    matrix: u32,
    is_mirrored: bool,
    value: f64,
    line: usize,
}

/// The words of a line up to any comment.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split(|c: char| c.is_whitespace() || matches!(c, ',' | '(' | ')' | '{' | '}'));
    words.filter(|word| !word.is_empty()).take_while(|word| !word.starts_with(['"', '*']))
}

fn whole(word: &str, what: &str, least: f64, most: usize) -> Parsed<f64> {
    match number::parse(word) {
        Some(value) if (least..=most as f64).contains(&value) && value.fract() == 0.0 => Ok(value),
        _ => refuse!("{what} must be a whole number from {least} to {most}, not {}", Quoted(word)),
    }
}

/// `count` numbers that start on a new line. A label such as `= mDIM` may follow the last.
fn header<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    (count, what): (usize, &str),
    parse: impl Fn(&str) -> Parsed<f64>,
) -> Parsed<Vec<f64>> {
    let mut numbers = Vec::new();
    while numbers.len() < count {
        let Some((line, text)) = lines.next() else {
            refuse!("the file ends before it has given {what}")
        };
        let mut words = words(text.split('=').next().unwrap_or_default());
        for word in words.by_ref().take(count - numbers.len()) {
            numbers.push(parse(word).map_err(|fault| fault.on_line(line))?);
        }
        if let Some(extra) = words.next().filter(|word| number::parse(word).is_some()) {
            let cause = format!(
                "{} is one number too many for {what}, where {count} should stand",
                Quoted(extra)
            );
            return Err(Fault::from(cause).on_line(line));
        }
    }
    Ok(numbers)
}

fn entry(text: &str, line: usize, variables: usize, sizes: &[f64]) -> Parsed<Entry> {
    let mut words = words(text);
    let [Some(matrix), Some(block), Some(row), Some(column), Some(value), None] =
        [(); 6].map(|()| words.next())
    else {
        refuse!(
            "an entry is five numbers (matrix, block, row, column, value), not {}",
            Quoted(text.trim())
        )
    };
    let matrix = whole(matrix, "the matrix", 0.0, variables)? as u32;
    let block = whole(block, "the block", 1.0, sizes.len())? as u32 - 1;
    let size = sizes[block as usize];
    let row = whole(row, "the row", 1.0, size.abs() as usize)? as u32 - 1;
    let column = whole(column, "the column", 1.0, size.abs() as usize)? as u32 - 1;
    if size < 0.0 && row != column {
        refuse!(
            "block {} is diagonal, so it has no entry ({}, {})",
            block + 1,
            row + 1,
            column + 1
        );
    }
    let (place, value) = ((row.max(column), row.min(column)), number::finite(value)?);
    Ok(Entry { block, place, matrix, is_mirrored: row > column, value, line })
}

/// Sorts the entries. One that is given in both triangles must have one value, and is kept once.
fn arrange(entries: &mut Vec<Entry>) -> Parsed<()> {
    let key = |entry: &Entry| (entry.block, entry.place, entry.matrix);
    entries.sort_unstable_by_key(|entry| (key(entry), entry.is_mirrored, entry.line));
    for (first, second) in
        entries.iter().zip(entries.iter().skip(1)).filter(|(a, b)| key(a) == key(b))
    {
        let fault = if first.is_mirrored == second.is_mirrored {
            "is given twice"
        } else if first.value != second.value {
            "differs from its mirror image, so the matrix is not symmetric"
        } else {
            continue;
        };
        let (row, column) = (first.place.1 + 1, first.place.0 + 1);
        let (matrix, block, earlier) = (first.matrix, first.block + 1, first.line.min(second.line));
        let cause = format!(
            "entry ({row}, {column}) of block {block} of matrix {matrix} {fault}: see line {earlier}"
        );
        return Err(Fault::from(cause).on_line(first.line.max(second.line)));
    }
    entries.dedup_by_key(|entry| key(entry));
    Ok(())
}

fn assemble(costs: Vec<f64>, sizes: &[f64], entries: &[Entry]) -> Model {
    let mut model = Model::default();
    for _ in &costs {
        model.push_variable(f64::NEG_INFINITY, f64::INFINITY, Kind::Continuous);
    }
    model.variables.names = (1..=costs.len()).map(|k| format!("x{k}")).collect::<Texts>().into();
    model.objectives.push(Objective {
        name: "objective".into(),
        linear: costs,
        ..Objective::default()
    });
    let (mut row_names, mut rest) = (Texts::default(), entries);
    for (block, &size) in (0..).zip(sizes) {
        let own = rest
            .split_off(..rest.partition_point(|entry| entry.block == block))
            .unwrap_or_default();
        let mut matrix = MatrixConstraint::new(format!("block{}", block + 1), size.abs() as usize);
        for group in own.chunk_by(|first, second| first.place == second.place) {
            let side = if group[0].matrix == 0 { group[0].value } else { 0.0 };
            let terms = group.iter().filter(|entry| entry.matrix > 0 && entry.value != 0.0);
            let terms = terms.map(|entry| (entry.matrix as usize - 1, entry.value));
            if size > 0.0 {
                matrix.push(group[0].place, 0.0 - side, terms);
            } else {
                row_names.push(&format!("{}[{}]", matrix.name, group[0].place.0 + 1));
                model.rows.push(terms, side, f64::INFINITY);
            }
        }
        model.matrices.extend((size > 0.0).then_some(matrix));
    }
    model.rows.names = row_names.into();
    model
}

pub fn read(text: &str, warnings: &mut Warnings) -> Parsed<Model> {
    let mut lines = input::lines(text).filter(|(_, line)| words(line).next().is_some());
    let mut count =
        |what| header(&mut lines, (1, what), |word| whole(word, what, 1.0, limits::ITEMS));
    let (variables, blocks) =
        (count("the number of variables")?[0] as usize, count("the number of blocks")?[0] as usize);
    let sizes = header(&mut lines, (blocks, "the block sizes"), |word| {
        let most = if word.starts_with('-') { limits::ITEMS } else { limits::MATRIX_ORDER };
        let size = whole(
            word.strip_prefix('-').unwrap_or(word),
            "a block size, its sign apart,",
            1.0,
            most,
        )?;
        Ok(if word.starts_with('-') { -size } else { size })
    })?;
    let costs = header(&mut lines, (variables, "the costs"), number::finite)?;
    let parse =
        |(line, text)| entry(text, line, variables, &sizes).map_err(|fault| fault.on_line(line));
    let mut entries = lines.map(parse).collect::<Parsed<Vec<Entry>>>()?;

    // The format has no end mark, so a missing last matrix is all that shows a file cut short.
    if entries.is_empty() {
        refuse!("the file ends before it has given an entry");
    } else if entries.iter().all(|entry| (entry.matrix as usize) < variables) {
        warnings.add("cut", None, || {
            format!("matrix {variables} has no entry: the file may be cut short")
        });
    }
    if text.lines().any(|line| line.trim_end().eq_ignore_ascii_case("*INTEGER")) {
        warnings.add("integer", None, || {
            "the *INTEGER section is a comment here: all variables are continuous".into()
        });
    }
    arrange(&mut entries)?;
    Ok(assemble(costs, &sizes, &entries))
}
