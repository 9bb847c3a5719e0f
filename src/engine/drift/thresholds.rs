//! The four thresholds, and the verdicts that they give on counts.

use serde::Serialize;

use super::{Count, ElementRecord};

/// What one or two documents do may be an accident, however few the documents are.
const SEVERAL_DOCUMENTS: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Thresholds {
    /// σ: a document that is less similar than this to every DTD stays unclassified.
    pub sigma: f64,
    /// τ: a DTD is due to evolve once its documents' mean share of invalid elements is above this.
    pub tau: f64,
    /// ψ: the width of the old and of the new window.
    pub psi: f64,
    /// μ: what a greater share of the documents do is frequent.
    pub mu: f64,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds { sigma: 0.3, tau: 0.002, psi: 0.05, mu: 0.05 }
    }
}

impl Thresholds {
    /// Beyond this the old and the new window would overlap.
    pub const GREATEST_PSI: f64 = 0.5;

    pub fn are_in_range(&self) -> bool {
        [self.sigma, self.tau, self.mu].iter().all(|value| (0.0..=1.0).contains(value))
            && (0.0..=Thresholds::GREATEST_PSI).contains(&self.psi)
    }
}

/// How much an element's old declaration still counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Window {
    /// It stays, and may be restricted.
    Old,
    /// It is joined with a model of the documents. The paper calls this window "misc".
    Middle,
    /// It gives way to a model of the documents.
    New,
}

impl Window {
    /// The paper goes by instances alone. An element that repeats can be invalid in most documents
    /// and in few of its instances, or the reverse, so here the documents must agree.
    pub fn of(element: &ElementRecord, psi: f64) -> Window {
        let (all, invalid) = (element.all, element.invalid);
        let is_widespread =
            invalid.documents >= SEVERAL_DOCUMENTS && share(invalid.documents, all.documents) > psi;
        let are_nearly_all =
            |part: u64, whole: u64| share(whole.saturating_sub(part), whole) <= psi;
        if element.invalidity() <= psi && !is_widespread {
            Window::Old
        } else if are_nearly_all(invalid.instances, all.instances)
            && are_nearly_all(invalid.documents, all.documents)
        {
            Window::New
        } else {
            Window::Middle
        }
    }
}

/// The measure of what is frequent among the instances of one element.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// All the documents of the DTD.
    pub documents: u64,
    pub element: Count,
    pub mu: f64,
}

impl Support {
    /// Whether over μ of all documents do it, or most of those that hold a frequent element.
    pub fn is_frequent(&self, count: Count) -> bool {
        let is_the_habit = self.of(self.element) > self.mu
            && share(count.documents, self.element.documents) > self.mu.max(0.5);
        let is_no_accident = count.documents >= SEVERAL_DOCUMENTS
            || share(count.instances, self.element.instances) > self.mu;
        (self.of(count) > self.mu || is_the_habit) && is_no_accident
    }

    /// The share of all documents.
    pub fn of(&self, count: Count) -> f64 {
        share(count.documents, self.documents).min(1.0)
    }

    /// The documents that must all lack a thing before it is taken to be rarer than μ. This is
    /// the rule of three, which is right 19 times in 20.
    pub fn enough_evidence(&self) -> u64 {
        (3.0 / self.mu).ceil() as u64
    }
}

/// `part / whole`, and 0 of nothing.
pub fn share(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}
