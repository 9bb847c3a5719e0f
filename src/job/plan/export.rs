//! The text of a plan, to be edited or to be run without Hedgerow.

use std::path::Path;

use serde::Serialize;

use super::{PlanReport, Upgrade, wording};
use crate::base::{Error, Result, counted};
use crate::engine::plan::Doubt;
use crate::formats::plan::{Commentary, Prefixes, print, stylesheet};
use crate::job::Verdict;

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Toml,
    Stylesheet,
}

/// How a stylesheet compares with `migrate`.
#[derive(Serialize)]
pub struct StylesheetReport {
    /// Whether it gives the same tree for every document.
    pub whole: bool,
    pub not_expressed: Vec<String>,
}

impl Export {
    pub fn of(path: &Path) -> Result<Export> {
        match path.extension().and_then(|extension| extension.to_str()) {
            None | Some("toml") => Ok(Export::Toml),
            Some("xsl" | "xslt") => Ok(Export::Stylesheet),
            Some(other) => Err(Error::usage(format!(
                "a plan is written as .toml or .xsl, and not as .{other}"
            ))),
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Upgrade {
    /// The text for a report's plan. The report learns what a stylesheet leaves out.
    pub fn export(&self, export: Export, report: &mut PlanReport) -> String {
        let mut heading = vec![format!(
            "Takes documents from {} to {}.",
            file_name(&self.old.path),
            file_name(&self.new.path)
        )];
        let (places, plan) = (report.places.clone(), &report.places.plan);
        if export == Export::Toml {
            let prefixes = Prefixes::of(plan);
            let remarks = |index: usize| {
                let uses = report.rules[index].uses.map(|uses| {
                    format!("The given documents need this {}.", counted(uses, "time"))
                });
                let others = plan.rules[index]
                    .alternatives
                    .iter()
                    .filter(|_| report.rules[index].guess)
                    .take(3);
                uses.into_iter()
                    .chain(others.map(|other| format!("Or: {}", wording::action(other, &prefixes))))
                    .collect()
            };
            return print(
                plan,
                &Commentary {
                    heading: &heading,
                    reason: &|rule| wording::reason(&rule.reason),
                    remarks: &remarks,
                },
            );
        }
        let guarantee = &report.guarantee;
        let receivers = guarantee.doubts.iter().filter_map(|doubt| match doubt {
            Doubt::Receiver(name) => {
                Some(format!("moving into a <{}> that is there already", name.short()))
            }
            Doubt::Retyped(_) | Doubt::Recursive(_) => None,
        });
        let repairs = guarantee
            .remaining
            .iter()
            .map(|finding| format!("the repair where {}", finding.message));
        let mut not_expressed: Vec<String> = receivers.chain(repairs).collect();
        if guarantee.omitted > 0 || !guarantee.undecided.is_empty() {
            not_expressed.push("any further repair that a result may need".to_owned());
        }
        if !places.namespaces.is_empty() && self.grammars[0].has_qualified_values() {
            not_expressed.push(
                "the prefix in a value such as xsi:type, unless the element's name has it too"
                    .to_owned(),
            );
        }
        heading.extend((!not_expressed.is_empty()).then(|| "It does not express:".to_owned()));
        heading.extend(not_expressed.iter().map(|line| format!("* {line}")));
        report.stylesheet = Some(StylesheetReport {
            whole: guarantee.verdict == Verdict::Yes && not_expressed.is_empty(),
            not_expressed,
        });
        stylesheet(&places, &heading, self.new.dtd().map(|_| file_name(&self.new.path)).as_deref())
    }
}
