//! The thresholds on the screen, and the keys that turn them.

use crate::base::{Line, Tone};
use crate::engine::drift::Thresholds;
use crate::tui::action::Action;

/// The values that a key steps through. They lie closer where a small change matters more.
const STOPS: [f64; 20] = [
    0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8,
    0.9, 0.95, 1.0,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dial {
    Sigma,
    Tau,
    Psi,
    Mu,
}

#[derive(Clone, Copy, Debug)]
pub struct Dials {
    pub thresholds: Thresholds,
    shown: &'static [Dial],
    selected: usize,
}

impl Dials {
    pub const ACTIONS: [Action; 3] = [Action::Raise, Action::Lower, Action::NextThreshold];

    /// The last of the `shown` dials starts selected.
    pub fn new(thresholds: Thresholds, shown: &'static [Dial]) -> Dials {
        Dials { thresholds, shown, selected: shown.len() - 1 }
    }

    /// The dials after `action`, if it is one of theirs.
    pub fn turned(mut self, action: Action) -> Option<Dials> {
        let dial = self.shown[self.selected];
        let greatest = if dial == Dial::Psi { Thresholds::GREATEST_PSI } else { 1.0 };
        let mut stops = STOPS.into_iter().filter(|&stop| stop <= greatest);
        let value = dial.of(&mut self.thresholds);
        match action {
            Action::Raise => *value = stops.find(|stop| stop > value).unwrap_or(*value),
            Action::Lower => *value = stops.rfind(|stop| stop < value).unwrap_or(*value),
            Action::NextThreshold => self.selected = (self.selected + 1) % self.shown.len(),
            _ => return None,
        }
        Some(self)
    }

    /// `σ 0.3 τ 0.002 ψ 0.05 [μ 0.05]`.
    pub fn line(mut self) -> Line {
        let mut line = Line::default();
        for (index, dial) in self.shown.iter().enumerate() {
            let text = format!("{} {}", dial.words().0, dial.of(&mut self.thresholds));
            line = match index == self.selected {
                true => line.with(Tone::Marked, format!("[{text}]")),
                false => line.text(text),
            }
            .text(" ");
        }
        line
    }

    /// The selected threshold, with its flag and its meaning.
    pub fn sentence(mut self) -> String {
        let dial = self.shown[self.selected];
        let (_, flag, meaning) = dial.words();
        format!("{flag} {}: {meaning}", dial.of(&mut self.thresholds))
    }
}

impl Dial {
    fn of(self, thresholds: &mut Thresholds) -> &mut f64 {
        match self {
            Dial::Sigma => &mut thresholds.sigma,
            Dial::Tau => &mut thresholds.tau,
            Dial::Psi => &mut thresholds.psi,
            Dial::Mu => &mut thresholds.mu,
        }
    }

    fn words(self) -> (char, &'static str, &'static str) {
        match self {
            Dial::Sigma => ('σ', "--sigma", "a less similar document stays unclassified"),
            Dial::Tau => ('τ', "--tau", "a DTD that diverges more is due to evolve"),
            Dial::Psi => ('ψ', "--psi", "the width of the old and of the new window"),
            Dial::Mu => ('μ', "--mu", "what a greater share of the documents do is frequent"),
        }
    }
}
