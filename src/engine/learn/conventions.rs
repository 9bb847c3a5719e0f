//! What the authors of schemas do, where the sequences cannot tell or cannot be trusted.

use super::Evidence;
use crate::base::Name;
use crate::content::{Expr, Occurs};

/// Uses that all have one sequence may be copies of one document, and so count for less.
const COPIES_FOR_A_USE: u64 = 3;

/// The conventions that one element's model follows. By default it follows none.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    /// The element, whose name may say that it is a list.
    pub element: Option<Name>,
    pub allows_all: bool,
    /// In fewer uses than this, children may all be there by chance.
    pub uses_to_require: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    /// Children that occur once each in varying order make an `all` group.
    AllGroup,
    /// Each child is optional by itself.
    Optional,
    /// The one child of an element that is named as its plural may repeat.
    List,
}

impl Conventions {
    /// What `convention` makes of `model`, if it applies.
    pub(super) fn applied(
        &self,
        convention: Convention,
        model: &Expr,
        evidence: &Evidence,
    ) -> Option<Expr> {
        match convention {
            Convention::AllGroup if self.allows_all => all_group(evidence),
            Convention::AllGroup => None,
            Convention::Optional => {
                let uses: u64 = evidence.sequences().iter().map(|(_, count)| count).sum();
                let weight =
                    if evidence.sequences().len() == 1 { uses / COPIES_FOR_A_USE } else { uses };
                // A wrapper exists for its one child.
                (weight < self.uses_to_require && model.size() > 1).then(|| model.each_optional())
            }
            Convention::List => match model.as_repeat() {
                (&Expr::Name(child), occurs) if is_plural(self.element?, child) => {
                    Some(Expr::Name(child).repeat(Occurs { max: None, ..occurs }))
                }
                _ => None,
            },
        }
    }
}

fn all_group(evidence: &Evidence) -> Option<Expr> {
    let sequences = || evidence.sequences().iter().map(|(children, _)| children);
    if evidence.cycles().is_empty()
        || sequences()
            .any(|children| children.abridged || children.distinct_names().len() < children.len())
    {
        return None;
    }
    let member = |name: Name| {
        let is_required = sequences().all(|children| children.names().any(|own| own == name));
        if is_required { Expr::Name(name) } else { Expr::Name(name).optional() }
    };
    Some(Expr::All(evidence.graph().names().map(member).collect()))
}

/// Whether the name of `element` ends in the plural of `child`, or in `child` and "list".
fn is_plural(element: Name, child: Name) -> bool {
    let letters = |name: Name| {
        let local = name.local().rsplit(':').next().unwrap_or_default();
        local.to_lowercase().replace(['-', '_', '.', '′'], "")
    };
    let (element, child) = (letters(element), letters(child));
    let stem = child.strip_suffix('y').map(|stem| format!("{stem}ies"));
    let mut plurals =
        ["s", "es", "list"].map(|ending| format!("{child}{ending}")).into_iter().chain(stem);
    // A short name ends many others by chance.
    plurals.any(|plural| element == plural || (child.len() > 3 && element.ends_with(&plural)))
}
