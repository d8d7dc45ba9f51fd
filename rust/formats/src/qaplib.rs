//! QAPLIB files: the size n, then the flow and the distance matrix, and perhaps a linear one.

use saiteki_model::Model;

use crate::number::{self, Words};
use crate::report::{Parsed, Quoted, refuse};

pub fn read(text: &str) -> Parsed<Model> {
    let mut words = Words::new(text);
    read_words(&mut words).map_err(|fault| fault.on_line(words.line.max(1)))
}

fn read_words(words: &mut Words) -> Parsed<Model> {
    let first = words.next().unwrap_or_default();
    let size = match number::parse(first) {
        Some(size) if (1.0..=65535.0).contains(&size) && size.fract() == 0.0 => size as usize,
        _ => refuse!("the size must be a whole number from 1 to 65535, not {}", Quoted(first)),
    };
    // The numbers are counted as they come: the declared size allocates nothing.
    let numbers = words.map(number::finite).collect::<Parsed<Vec<f64>>>()?;
    let square = size * size;
    if numbers.len() != 2 * square && numbers.len() != 3 * square {
        refuse!(
            "two matrices of size {size} have {} numbers, but the file has {}",
            2 * square,
            numbers.len()
        );
    }
    Ok(Model::quadratic_assignment(
        size,
        &numbers[..square],
        &numbers[square..2 * square],
        &numbers[2 * square..],
    ))
}
