//! The report of `plan`: its rules, and what they guarantee.

use std::sync::Arc;

use serde::Serialize;

use super::export::StylesheetReport;
use super::guarantee::Guarantee;
use super::{Upgrade, wording};
use crate::base::{Diagnostic, Line, Result, Tone, counted};
use crate::engine::plan::{Action, Certainty, Places, Plan};
use crate::formats::plan::Prefixes;
use crate::job::documents::Document;
use crate::job::{Report, Verdict};

/// So many breaks are shown with their witnesses. The JSON has all.
const SHOWN_IN_FULL: usize = 10;

#[derive(Serialize)]
pub struct PlanReport {
    pub old: Arc<str>,
    pub new: Arc<str>,
    pub only_adds: bool,
    pub rules: Vec<RuleReport>,
    pub guarantee: Guarantee,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stylesheet: Option<StylesheetReport>,
    pub warnings: Vec<Diagnostic>,
    #[serde(skip)]
    pub places: Arc<Places>,
}

#[derive(Serialize)]
pub struct RuleReport {
    pub at: Vec<String>,
    pub action: String,
    pub why: String,
    pub guess: bool,
    pub ambiguous: bool,
    pub loses: bool,
    /// How often the given documents need it, if any are given.
    pub uses: Option<u64>,
    pub alternatives: Vec<String>,
}

impl Upgrade {
    pub fn report(&self, plan: Plan, documents: &[Document]) -> Result<PlanReport> {
        let (prefixes, places) = (Prefixes::of(&plan), Arc::new(Places::new(plan)));
        let (uses, warnings) = self.uses(&places, documents)?;
        let rules = places.plan.rules.iter().zip(uses).map(|(rule, uses)| RuleReport {
            at: rule.at.iter().map(|path| prefixes[0].path(path)).collect(),
            action: wording::action(&rule.action, &prefixes),
            why: wording::reason(&rule.reason),
            guess: rule.certainty < Certainty::Sure,
            ambiguous: rule.certainty == Certainty::Doubtful,
            loses: rule.action == Action::Drop
                && rule.reason != crate::engine::plan::Reason::Example,
            uses: (!documents.is_empty()).then_some(uses),
            alternatives: rule
                .alternatives
                .iter()
                .map(|other| wording::action(other, &prefixes))
                .collect(),
        });
        Ok(PlanReport {
            old: self.old.name.clone(),
            new: self.new.name.clone(),
            only_adds: places.plan.only_adds,
            rules: rules.collect(),
            guarantee: self.guarantee(&places)?,
            stylesheet: None,
            warnings,
            places,
        })
    }
}

impl RuleReport {
    pub fn line(&self) -> Line {
        let line = wording::placed(&self.at, &self.action, self.loses);
        let line = line.with(
            Tone::Warning,
            if self.ambiguous {
                " (a doubtful guess)"
            } else if self.guess {
                " (a guess)"
            } else {
                ""
            },
        );
        line.with(
            Tone::Faint,
            self.uses.map(|uses| format!("  {}", counted(uses, "use"))).unwrap_or_default(),
        )
    }
}

impl PlanReport {
    pub fn conclusion(&self) -> Line {
        let Guarantee { verdict, cured, remaining, omitted, .. } = &self.guarantee;
        let guesses = self.rules.iter().filter(|rule| rule.guess).count();
        let guesses = if guesses > 0 { format!(" ({guesses} guessed)") } else { String::new() };
        let rules = Line::toned(
            Tone::Strong,
            format!(
                "{}{guesses}, {} cured. ",
                counted(self.rules.len(), "rule"),
                counted(cured.len(), "break")
            ),
        );
        match verdict {
            Verdict::Yes => rules.with(
                Tone::Good,
                format!(
                    "The rules alone make every document of {} valid under {}.",
                    self.old, self.new
                ),
            ),
            Verdict::No => rules.text(format!(
                "`migrate` tries to repair the {} left, where a document shows one.",
                counted(remaining.len() + omitted, "break")
            )),
            _ => rules.with(
                Tone::Warning,
                "Cannot tell whether the rules are enough; `migrate` repairs what they leave.",
            ),
        }
    }

    pub fn guarantee_lines(&self) -> Vec<Line> {
        let Guarantee { cured, remaining, marginal, undecided, notes, .. } = &self.guarantee;
        let mut lines: Vec<Line> = cured
            .iter()
            .map(|finding| Line::toned(Tone::Good, "cured: ").text(&finding.message))
            .collect();
        for (index, finding) in remaining[..remaining.len() - marginal].iter().enumerate() {
            lines.push(Line::toned(Tone::Warning, "remains: ").text(&finding.message));
            lines.extend(
                finding
                    .witness
                    .excerpt
                    .iter()
                    .filter(|_| index < SHOWN_IN_FULL)
                    .map(|line| line.clone().indented(2)),
            );
        }
        if *marginal > 0 {
            let count = counted(*marginal, "break");
            lines.push(Line::toned(Tone::Warning, "remains: ").text(format!(
                "{count} where an element that is gone is the root, or with an xsi:type"
            )));
        }
        lines.extend(
            undecided.iter().map(|text| Line::toned(Tone::Warning, "undecided: ").text(text)),
        );
        lines.extend(notes.iter().map(|text| Line::toned(Tone::Warning, "note: ").text(text)));
        lines
    }
}

impl Report for PlanReport {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let (idle, needed): (Vec<_>, Vec<_>) =
            self.rules.iter().partition(|rule| rule.uses == Some(0));
        let mut lines: Vec<Line> = needed.into_iter().map(RuleReport::line).collect();
        lines.extend((!idle.is_empty()).then(|| {
            Line::toned(
                Tone::Faint,
                format!("and {} that the given documents do not need", counted(idle.len(), "rule")),
            )
        }));
        lines.extend(self.guarantee_lines());
        lines.extend(self.warnings.iter().flat_map(Diagnostic::lines));
        lines.push(self.conclusion());
        lines.extend((self.only_adds && self.guarantee.verdict != Verdict::Yes).then(|| {
            Line::plain(format!(
                "{} is weakly included in {}, so elements are only added.",
                self.old, self.new
            ))
        }));
        lines.extend(self.stylesheet.iter().map(|own| match own.whole {
            true => {
                Line::plain("The stylesheet is whole: it gives the trees that `migrate` gives.")
            }
            false => Line::toned(
                Tone::Warning,
                format!(
                    "The stylesheet is not whole: its heading names {} that it does not express.",
                    counted(own.not_expressed.len(), "thing")
                ),
            ),
        }));
        lines
    }
}
