//! Holding a witness to its claim: its text is read back and validated under both schemas.

use serde::Serialize;

use super::{Comparison, excerpt};
use crate::base::{Error, Line, Name, Result};
use crate::engine::inclusion::{Break, ENTITY_MARK, Inclusion, is_certain};
use crate::formats::Schema;
use crate::grammar::{Findings, NodeId, Tree, Validator};
use crate::job::Settings;
use crate::job::documents::{Document, DocumentReader};

/// A document that is valid under the old schema and not under the new one.
#[derive(Clone, Serialize)]
pub struct Witness {
    /// With the offending nodes marked.
    #[serde(skip)]
    pub tree: Tree,
    /// The root element.
    #[serde(rename = "witness")]
    pub xml: String,
    /// The part around the break.
    #[serde(skip)]
    pub excerpt: Vec<Line>,
    /// Whether it is only the top of a document that is too large to build.
    pub abridged: bool,
    /// Whether it refers to an entity, which takes a DOCTYPE.
    #[serde(skip)]
    needs_doctype: bool,
}

impl Witness {
    fn new(mut tree: Tree, entity: Option<Name>, prefixes: Option<&Prefixes>) -> Witness {
        let mut xml = prefixes
            .map_or_else(|| tree.to_xml(), |prefixes| tree.with_prefixes(prefixes).to_xml());
        if let Some(entity) = entity {
            let spell =
                |text: &mut String| *text = text.replace(ENTITY_MARK, &format!("&{entity};"));
            spell(&mut xml);
            for node in tree.in_document_order().collect::<Vec<NodeId>>() {
                spell(&mut tree[node].text);
                tree[node].attributes.iter_mut().for_each(|(_, value)| spell(value));
            }
        }
        let excerpt =
            excerpt::lines(&xml, &tree.with_prefixes(prefixes.unwrap_or(&Prefixes::new())));
        Witness { tree, xml, excerpt, abridged: false, needs_doctype: entity.is_some() }
    }

    /// The whole document. A DOCTYPE, where one is needed, names the file `schema`.
    pub fn file(&self, schema: &str) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        if self.needs_doctype {
            let escape = |byte: u8| match byte {
                _ if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) => {
                    char::from(byte).into()
                }
                _ => format!("%{byte:02X}"),
            };
            let uri: String = schema.bytes().map(escape).collect();
            text += &format!("<!DOCTYPE {} SYSTEM \"{uri}\">\n", self.tree[Tree::ROOT].element);
        }
        text + &self.xml
    }
}

type Prefixes = indexmap::IndexMap<&'static str, &'static str>;

pub struct Judge {
    old: Side,
    new: Side,
    weak: bool,
    /// Those of a DTD that is compared with an XSD, which its documents must use.
    prefixes: Option<Prefixes>,
}

struct Side {
    reader: DocumentReader,
    validator: Validator,
}

impl Judge {
    pub fn new(comparison: &Comparison, settings: &Settings) -> Judge {
        let side = |schema: &Schema| Side {
            reader: DocumentReader::new(Some(schema), settings),
            validator: Validator::new(schema.grammar.clone()),
        };
        let Comparison { old, new, weak } = comparison;
        let dtd = old.dtd().or(new.dtd()).filter(|_| old.grammar.has_namespaces());
        let prefixes = dtd.map(|dtd| dtd.grammar().default_bindings());
        Judge { old: side(old), new: side(new), weak: *weak, prefixes }
    }

    /// The witness of `found`, if it has one that the old schema takes and the new one refuses.
    pub fn confirm(&mut self, found: &Break, inclusion: &mut Inclusion) -> Option<Witness> {
        let Some(tree) = inclusion.witness(found) else {
            let top = inclusion.abridged_witness(found)?;
            return Some(Witness { abridged: true, ..Witness::new(top, None, None) });
        };
        let witness = Witness::new(tree, found.entity(), self.prefixes.as_ref());
        let document = Document::from_text("witness.xml", &witness.file("old.dtd"));
        self.old.check(&document).ok().filter(Findings::is_empty)?;
        let is_refused = if self.weak || inclusion.is_structure_only() {
            inclusion.refuses(&witness.tree)
        } else {
            match self.new.check(&document) {
                Ok(findings) => findings.faults.iter().any(is_certain),
                // An entity that is gone, or has other text, can make a document malformed.
                Err(error) => matches!(error, Error::Malformed(_)),
            }
        };
        is_refused.then_some(witness)
    }
}

impl Side {
    fn check(&mut self, document: &Document) -> Result<Findings> {
        self.validator.begin(document.name().clone());
        self.reader.read(document, &mut self.validator)?;
        Ok(self.validator.finish())
    }
}
