//! What documents that are read without a schema owe to their own DOCTYPEs.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::base::Name;

#[derive(Clone, Debug, Default)]
pub struct Doctypes {
    /// The entities used from external DTDs, with each text that they stand for. A file has none.
    pub entities: BTreeSet<(Name, Option<Arc<str>>)>,
    /// The first document, by name, whose internal subset declares elements.
    pub declaring: Option<Arc<str>>,
    /// The documents whose internal subsets say anything of elements or attributes.
    pub extending: BTreeSet<Arc<str>>,
}

impl Doctypes {
    pub fn merge(&mut self, other: &Doctypes) {
        self.entities.extend(other.entities.iter().cloned());
        self.extending.extend(other.extending.iter().cloned());
        self.declaring = self.declaring.iter().chain(&other.declaring).min().cloned();
    }
}
