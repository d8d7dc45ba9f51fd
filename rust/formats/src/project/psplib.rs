//! The format of Kolisch and Sprecher, "PSPLIB - a project scheduling problem library", with one
//! mode or several. Due dates and tardiness costs are ignored, as the library's own results do.

use saiteki_model::Model;

use super::{Job, Supply, check_successor, model, whole};
use crate::report::{Fault, Parsed, refuse};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Header,
    Information,
    Precedence,
    Requests,
    Availability,
}

#[derive(Default)]
struct Reader {
    /// Renewable, non-renewable and doubly constrained.
    kinds: [usize; 3],
    count: usize,
    release: usize,
    jobs: Vec<Job>,
    mode_counts: Vec<usize>,
    /// The number of jobs whose modes have all been read.
    requested: usize,
    capacities: Option<Vec<usize>>,
}

pub fn read(text: &str) -> Parsed<Model> {
    let (mut reader, mut section, mut last, mut closed) =
        (Reader::default(), Section::Header, 1, false);
    for (line, number) in text.lines().zip(1..) {
        let line =
            line.trim_matches(|character: char| character.is_whitespace() || character == '\u{1a}');
        let packed: String = line
            .chars()
            .take(60)
            .filter(|character| !character.is_whitespace())
            .collect::<String>()
            .to_lowercase();
        let titles = [
            ("projectinfo", Section::Information),
            ("precedence", Section::Precedence),
            ("requests", Section::Requests),
            ("resourceavail", Section::Availability),
        ];
        if let Some((_, opened)) = titles.into_iter().find(|title| packed.starts_with(title.0)) {
            section = opened;
        } else if line.starts_with(|character: char| character.is_ascii_digit()) {
            let numbers = line.split_whitespace().map(whole).collect::<Parsed<Vec<_>>>();
            numbers
                .and_then(|numbers| reader.take(section, numbers))
                .map_err(|fault| fault.on_line(number))?;
            closed = false;
        } else if section == Section::Header {
            reader.take_header(&packed, line).map_err(|fault| fault.on_line(number))?;
        }
        closed |= line.starts_with('*');
        last = number;
    }
    // Without its closing line, the last number may have been cut short.
    reader
        .finish(closed || text.ends_with(char::is_whitespace))
        .map_err(|fault: Fault| fault.on_line(last))
}

impl Reader {
    fn take_header(&mut self, packed: &str, line: &str) -> Parsed<()> {
        let value = || {
            whole(
                line.rsplit(':')
                    .next()
                    .and_then(|rest| rest.split_whitespace().next())
                    .unwrap_or_default(),
            )
        };
        if packed.starts_with("jobs") {
            self.count = value()?;
        } else if packed.starts_with("projects") && value()? != 1 {
            refuse!("only files with one project can be read");
        } else if let Some(kind) = ["-renewable", "-nonrenewable", "-doubly"]
            .iter()
            .position(|start| packed.starts_with(start))
        {
            self.kinds[kind] = value()?;
        }
        Ok(())
    }

    fn take(&mut self, section: Section, numbers: Vec<usize>) -> Parsed<()> {
        let resources: usize = self.kinds.iter().sum();
        match (section, &numbers[..]) {
            (Section::Information, [_, _, release, ..]) => self.release = *release,
            (Section::Precedence, [job, modes, count, successors @ ..]) => {
                if *job != self.jobs.len() + 1
                    || *job > self.count
                    || *modes == 0
                    || *count != successors.len()
                {
                    refuse!(
                        "expected job {} of {}, its number of modes, its number of successors and those",
                        self.jobs.len() + 1,
                        self.count
                    );
                }
                let successors = successors
                    .iter()
                    .map(|&successor| check_successor(successor, self.count))
                    .collect::<Parsed<_>>()?;
                self.jobs.push(Job { successors, modes: Vec::new() });
                self.mode_counts.push(*modes);
            }
            (Section::Requests, _) if self.requested < self.jobs.len() => {
                let (number, job) = (self.requested + 1, &mut self.jobs[self.requested]);
                // Later modes leave the job's number out.
                let own = numbers
                    .strip_prefix(&[number][..])
                    .filter(|rest| rest.len() == resources + 2)
                    .unwrap_or(&numbers);
                if own.len() != resources + 2
                    || own[0] != job.modes.len() + 1
                    || job.modes.is_empty() && own.len() == numbers.len()
                {
                    refuse!(
                        "expected mode {} of job {number}, its duration and {resources} demands",
                        job.modes.len() + 1
                    );
                }
                job.modes.push(own[1..].to_vec());
                self.requested += usize::from(job.modes.len() == self.mode_counts[number - 1]);
            }
            (Section::Availability, _)
                if numbers.len() == resources && self.capacities.is_none() =>
            {
                self.capacities = Some(numbers)
            }
            (Section::Availability, _) => refuse!("expected one line of {resources} capacities"),
            _ => refuse!("these numbers fit no section"),
        }
        Ok(())
    }

    fn finish(self, closed: bool) -> Parsed<Model> {
        if self.count == 0 || self.jobs.len() < self.count || self.requested < self.count {
            refuse!(
                "the file declares {} jobs, but has the precedences of {} and the modes of {}",
                self.count,
                self.jobs.len(),
                self.requested
            );
        }
        if self.kinds[2] > 0 {
            refuse!(
                "doubly constrained resources are not supported: state each as a renewable and a non-renewable one"
            );
        }
        let capacities = self.capacities.or_else(|| (self.kinds == [0; 3]).then(Vec::new));
        let Some(capacities) = capacities.filter(|_| closed) else {
            refuse!("the file ends before its capacities do")
        };
        let supply = |(place, capacity): (usize, usize)| -> Supply {
            place
                .checked_sub(self.kinds[0])
                .map_or((format!("R{}", place + 1), true, capacity), |own| {
                    (format!("N{}", own + 1), false, capacity)
                })
        };
        Ok(model(
            &self.jobs,
            capacities.into_iter().enumerate().map(supply).collect(),
            self.release,
        ))
    }
}
