//! Leaves out what a document's internal subset makes legal, which is no reason to change a schema.

use super::stage::Stage;
use crate::base::Name;
use crate::content::Matcher;
use crate::grammar::{AttributeFacts, Children, ElementFacts, Grammar, Presence, Text, ValueFacts};

/// A schema, and the grammar that one document's internal subset makes of it.
pub struct Subset<'a> {
    pub schema: &'a Grammar,
    pub own: &'a Grammar,
}

impl Subset<'_> {
    /// Whether only the document declares `element`. The schema may not declare it again.
    pub fn is_private(&self, element: Name) -> bool {
        self.own.rule(element).is_some() && self.schema.rule(element).is_none()
    }

    /// A test for the sequences of `stage` that are the schema's concern.
    pub fn sequence_filter(&self, stage: &Stage) -> impl FnMut(&Children) -> bool + use<'_> {
        let rules = self.own.rule(stage.element).zip(self.schema.rule(stage.element));
        let mut matcher = None;
        move |children| {
            let Some((own, shared)) = rules else { return true };
            let differs = own.content != shared.content
                || children.runs.iter().any(|&(child, _)| self.is_private(child));
            !differs
                || !children
                    .is_accepted_by(matcher.get_or_insert_with(|| Matcher::new(&own.content)))
        }
    }

    /// Removes the text and the attributes that the subset governs.
    pub fn excuse(&self, element: Name, facts: &mut ElementFacts) {
        let (Some(own), Some(shared)) = (self.own.rule(element), self.schema.rule(element)) else {
            return;
        };
        if own.text > shared.text {
            facts.white_space = None;
            facts.text.take_if(|_| own.text >= Text::Free);
        }
        for (name, declared) in &own.attributes.declared {
            let in_schema = shared.attributes.declared.get(name);
            if in_schema == Some(declared) {
                continue;
            }
            facts.attributes.remove(name);
            if in_schema.is_some_and(|it| it.presence == Presence::Required) {
                facts.attributes.insert(*name, always_present(facts));
            }
        }
    }
}

fn always_present(facts: &ElementFacts) -> AttributeFacts {
    AttributeFacts {
        seen: facts.seen.clone(),
        missing: None,
        values: ValueFacts::default(),
        unique: false,
        referenced: None,
        overlaps: None,
    }
}
