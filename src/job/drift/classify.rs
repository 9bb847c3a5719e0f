//! Sorting documents among DTDs by similarity, on every core.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::base::Result;
use crate::engine::drift::{Observation, Observer, Record};
use crate::formats::Schema;
use crate::job::documents::{Document, DocumentReader};
use crate::job::{Progress, Settings};

/// Where one document belongs.
#[derive(Clone, Debug)]
pub struct Placement {
    pub name: Arc<str>,
    /// To each DTD. It is 0 where the DTD does not allow the root.
    pub similarities: Vec<f64>,
    /// `None` if it is unclassified.
    pub dtd: Option<usize>,
    pub is_valid: bool,
}

pub struct Sorted {
    /// In the order of the documents.
    pub placements: Vec<Result<Placement>>,
    /// For each DTD, the documents that went to it.
    pub records: Vec<Record>,
}

/// Gives each document to the most similar DTD, unless that is less similar than `sigma`.
pub fn classify(
    schemas: &[Schema],
    documents: &[Document],
    sigma: f64,
    settings: &Settings,
) -> Result<Sorted> {
    let progress = &settings.progress;
    progress.expect(documents.iter().map(Document::size).sum());
    // A document may be read for several DTDs, and is to count as progress once.
    let uncounted = Settings { progress: Progress::default(), ..settings.clone() };
    let readers: Vec<_> =
        schemas.iter().map(|it| DocumentReader::new(Some(it), &uncounted)).collect();
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut classifier = Classifier::new(schemas, &readers, sigma, settings);
        let take_one = || {
            let index = next.fetch_add(1, Relaxed);
            let document = documents.get(index)?;
            let placement = classifier.place(document);
            progress.advance(document.size()).ok().map(|()| (index, placement))
        };
        (std::iter::from_fn(take_one).collect::<Vec<_>>(), classifier.records)
    };
    let threads = rayon::current_num_threads().min(documents.len());
    let shares: Vec<_> = (0..threads).into_par_iter().map(work).collect();
    progress.carry_on()?;

    let (mut placements, mut records) = (Vec::new(), vec![Record::default(); schemas.len()]);
    for (own_placements, own_records) in shares {
        placements.extend(own_placements);
        records.iter_mut().zip(own_records).for_each(|(all, own)| all.merge(own));
    }
    placements.sort_unstable_by_key(|(index, _)| *index);
    Ok(Sorted { placements: placements.into_iter().map(|(_, it)| it).collect(), records })
}

/// One thread's means to place documents, and its part of the records.
struct Classifier<'a> {
    schemas: &'a [Schema],
    readers: &'a [DocumentReader],
    observers: Vec<Observer>,
    records: Vec<Record>,
    sigma: f64,
    /// The DTD of the last document, which is the likeliest for the next.
    latest: usize,
}

impl<'a> Classifier<'a> {
    fn new(
        schemas: &'a [Schema],
        readers: &'a [DocumentReader],
        sigma: f64,
        settings: &Settings,
    ) -> Classifier<'a> {
        let observer = |schema: &Schema| {
            Observer::new(schema.grammar.clone(), &settings.limits).skipping_foreign()
        };
        let observers = schemas.iter().map(observer).collect();
        let records = vec![Record::default(); schemas.len()];
        Classifier { schemas, readers, observers, records, sigma, latest: 0 }
    }

    fn place(&mut self, document: &Document) -> Result<Placement> {
        let observations = self.observe_all(document)?;
        let mut similarities = vec![0.0; self.schemas.len()];
        for (dtd, observation) in &observations {
            similarities[*dtd] = observation.weights.similarity();
        }
        // Of equally similar DTDs, the one with fewer objections, and then the first.
        let rank = |(dtd, it): &(usize, Observation)| {
            let tally = it.record.tally;
            (similarities[*dtd].to_bits(), tally.valid, Reverse((tally.invalid_shares, *dtd)))
        };
        let is_near = |(dtd, _): &(usize, Observation)| {
            similarities[*dtd] >= self.sigma && similarities[*dtd] > 0.0
        };
        let best = observations.into_iter().max_by_key(rank).filter(is_near);
        let mut placement =
            Placement { name: document.name().clone(), similarities, dtd: None, is_valid: false };
        if let Some((dtd, Observation { record, .. })) = best {
            (placement.dtd, self.latest) = (Some(dtd), dtd);
            placement.is_valid = record.tally.valid == record.tally.documents;
            self.records[dtd].merge(record);
        }
        Ok(placement)
    }

    /// The document as each DTD that allows its root sees it, with that DTD's entities. It is bad
    /// only if it can be read with none of them.
    fn observe_all(&mut self, document: &Document) -> Result<Vec<(usize, Observation)>> {
        let mut first = Some(self.observe(self.latest, document));
        let root = self.observers[self.latest].root();
        let allows =
            |&dtd: &usize| root.is_some_and(|it| self.schemas[dtd].grammar.start.contains(&it));
        let mut candidates: Vec<usize> = (0..self.schemas.len()).filter(allows).collect();
        if candidates.is_empty() {
            let is_read = matches!(first, Some(Ok(_)));
            candidates.extend((0..self.schemas.len()).filter(|&it| !is_read || it == self.latest));
        }
        let (mut observations, mut failure) = (Vec::new(), None);
        for dtd in candidates {
            let known = first.take_if(|_| dtd == self.latest);
            match known.unwrap_or_else(|| self.observe(dtd, document)) {
                Ok(observation) => observations.push((dtd, observation)),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        failure.filter(|_| observations.is_empty()).map_or(Ok(observations), Err)
    }

    fn observe(&mut self, dtd: usize, document: &Document) -> Result<Observation> {
        let observer = &mut self.observers[dtd];
        observer.begin(document.name().clone());
        self.readers[dtd].read(document, observer)?;
        Ok(observer.finish()?)
    }
}
