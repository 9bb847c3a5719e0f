//! Reads many documents on every core, with results that do not depend on the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::base::Result;
use crate::grammar::Findings;
use crate::job::Settings;
use crate::job::documents::Document;

/// Once this many faults are kept, each further document keeps only its first.
const MOST_FAULTS: usize = 20_000;

/// Passes each document to `read` with its thread's own sink. Returns the outcomes in the order
/// of `documents`, and the sinks.
pub fn read_all<S: Send>(
    documents: &[Document],
    settings: &Settings,
    new_sink: impl Fn() -> S,
    read: impl Fn(&mut S, &Document) -> Result<Findings> + Sync,
) -> Result<(Vec<Result<Findings>>, Vec<S>)> {
    settings.progress.expect(documents.iter().map(Document::size).sum());
    let threads = rayon::current_num_threads();
    let mut sinks: Vec<S> = (0..threads.min(documents.len())).map(|_| new_sink()).collect();
    let mut outcomes = Vec::with_capacity(documents.len());
    let mut room = MOST_FAULTS;
    // A round ends once it holds so many faults that the surplus must be dropped, in order.
    while outcomes.len() < documents.len() {
        let (next, held) = (AtomicUsize::new(outcomes.len()), AtomicUsize::new(0));
        let work = |sink: &mut S| {
            let take_one = || {
                settings.progress.carry_on().ok().filter(|()| held.load(Relaxed) < MOST_FAULTS)?;
                let index = next.fetch_add(1, Relaxed);
                let mut outcome = read(sink, documents.get(index)?);
                if let Ok(findings) = &mut outcome {
                    findings.truncate(room.max(1));
                    held.fetch_add(findings.faults.len(), Relaxed);
                }
                Some((index, outcome))
            };
            std::iter::from_fn(take_one).collect::<Vec<_>>()
        };
        let mut done: Vec<_> = sinks.par_iter_mut().flat_map_iter(work).collect();
        settings.progress.carry_on()?;
        done.sort_unstable_by_key(|(index, _)| *index);
        for (_, mut outcome) in done {
            if let Ok(findings) = &mut outcome {
                findings.truncate(room.max(1));
                room = room.saturating_sub(findings.faults.len());
            }
            outcomes.push(outcome);
        }
    }
    Ok((outcomes, sinks))
}
