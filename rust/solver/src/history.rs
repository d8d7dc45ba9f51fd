//! Records the progress events of a solve as a table.

use std::sync::{Arc, Mutex, PoisonError};

use saiteki_base::{Control, Event, Progress, Table};

use crate::Outcome;

#[derive(Default)]
pub(crate) struct History(Arc<Mutex<Vec<Progress>>>);

impl History {
    /// A control whose events are recorded here on their way to `control`'s listener.
    pub fn listen_to(&self, control: &Control) -> Control {
        let (records, onward) = (self.0.clone(), control.sink().cloned());
        control.with_sink(Arc::new(move |event| {
            if let Event::Progress(progress) = &event {
                records.lock().unwrap_or_else(PoisonError::into_inner).push(progress.clone());
            }
            if let Some(sink) = &onward {
                sink(event);
            }
        }))
    }

    /// The events, and a last row with the verified outcome.
    pub fn into_table(self, outcome: &Outcome) -> Table {
        let mut records =
            std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        records.sort_by(|first, second| first.seconds.total_cmp(&second.seconds));
        let answer = &outcome.answer;
        records.push(Progress {
            seconds: outcome.seconds,
            source: "end",
            improved: false,
            objective: outcome.objective(),
            bound: answer.bound,
            iterations: answer.iterations,
            nodes: answer.nodes,
            evaluations: answer.evaluations,
            details: records.last().map(|last| last.details.clone()).unwrap_or_default(),
        });
        let mut table = Table::default()
            .numbers("seconds", records.iter().map(|record| record.seconds))
            .numbers("objective", records.iter().map(|record| record.objective.unwrap_or(f64::NAN)))
            .numbers("bound", records.iter().map(|record| record.bound.unwrap_or(f64::NAN)))
            .texts("source", records.iter().map(|record| record.source))
            .flags("improved", records.iter().map(|record| record.improved))
            .integers("iterations", records.iter().map(|record| record.iterations as i64))
            .integers("nodes", records.iter().map(|record| record.nodes as i64))
            .integers("evaluations", records.iter().map(|record| record.evaluations as i64));
        for &(name, _) in records.iter().flat_map(|record| &record.details) {
            if table.columns.iter().all(|(known, _)| known != name) {
                let detail = |record: &Progress| {
                    record
                        .details
                        .iter()
                        .find(|detail| detail.0 == name)
                        .map_or(f64::NAN, |detail| detail.1)
                };
                table = table.numbers(name, records.iter().map(detail));
            }
        }
        table
    }
}
