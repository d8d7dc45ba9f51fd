//! Patterson's format: the numbers of jobs and resources, the capacities, and then for each job its
//! duration, its demands, the number of its successors and those. Line breaks mean nothing.

use saiteki_model::Model;

use super::{Job, check_successor, model, whole};
use crate::number::Words;
use crate::report::{Parsed, refuse};

pub fn read(text: &str) -> Parsed<Model> {
    let mut words = Words::new(text);
    read_words(&mut words).map_err(|fault| fault.on_line(words.line.max(1)))
}

fn read_words(words: &mut Words) -> Parsed<Model> {
    let mut next = |what: &str| {
        words.next().map_or_else(|| refuse!("the file ends where {what} should be"), whole)
    };
    let (count, resources) = (next("the number of jobs")?, next("the number of resources")?);
    if count == 0 {
        refuse!("the file declares no job");
    }
    let (mut supplies, mut jobs) = (Vec::new(), Vec::new());
    for resource in 1..=resources {
        supplies.push((format!("R{resource}"), true, next("a capacity")?));
    }
    for _ in 0..count {
        let mut job = Job { modes: vec![vec![next("a duration")?]], ..Job::default() };
        for _ in 0..resources {
            job.modes[0].push(next("a demand")?);
        }
        for _ in 0..next("a number of successors")? {
            job.successors.push(check_successor(next("a successor")?, count)?);
        }
        jobs.push(job);
    }
    if words.next().is_some() {
        refuse!("more follows the last of the {count} jobs");
    }
    Ok(model(&jobs, supplies, 0))
}
