//! An adapter that resolves a document's prefixes before its events reach a sink.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::{Bindings, XML, XSI, bound_prefix, is_local_name, split_prefix};
use crate::base::{Diagnostic, Location, Name, Position};
use crate::grammar::{DocumentSink, Entity, GivenAttribute, Grammar, Place, TextKind};

/// Shows a document to `sink` as XML Schema sees it.
///
/// Names are expanded, and so is the value of `xsi:type`. The `xmlns` attributes, the DOCTYPE and
/// comments are left out, and white space counts as such however it is written.
pub struct Resolving<'a> {
    sink: &'a mut dyn DocumentSink,
    file: Arc<str>,
    surroundings: Surroundings,
    depth: usize,
    /// For each open element that binds prefixes: its depth, and the number of bindings outside.
    binders: Vec<(usize, usize)>,
    /// What the names of elements and of attributes expand to under the present bindings.
    known: [FxHashMap<Name, Name>; 2],
    /// Where each attribute that is passed on stands in its start tag.
    kept: Vec<usize>,
}

/// What the meaning of a value can depend on.
#[derive(Default)]
pub struct Surroundings {
    pub bindings: Bindings,
    doctype: Option<Arc<Grammar>>,
}

impl Surroundings {
    pub fn has_unparsed_entity(&self, name: &str) -> bool {
        let declared = self.doctype.as_ref().and_then(|dtd| dtd.entities.get(&Name::new(name)));
        declared == Some(&Entity::Unparsed)
    }
}

impl<'a> Resolving<'a> {
    pub fn new(file: Arc<str>, sink: &'a mut dyn DocumentSink) -> Resolving<'a> {
        let (surroundings, binders, known, kept) = Default::default();
        Resolving { sink, file, surroundings, depth: 0, binders, known, kept }
    }

    /// Takes the bindings of a start tag, after those that the DOCTYPE gives it by default.
    fn bind(&mut self, element: Name, given: &[GivenAttribute<'_>]) {
        let Surroundings { bindings, doctype } = &mut self.surroundings;
        let outside = bindings.0.len();
        let mut bind = |attribute: Name, namespace: &str| {
            if let Some(prefix) = bound_prefix(attribute)
                && bindings.namespace_of(prefix) != Some(namespace)
            {
                bindings.bind(prefix, namespace);
            }
        };
        if let Some(rule) = doctype.as_ref().and_then(|dtd| dtd.rule(element)) {
            for (&name, declared) in &rule.attributes.declared {
                declared.presence.default_value().inspect(|namespace| bind(name, namespace));
            }
        }
        given.iter().for_each(|attribute| bind(attribute.name, attribute.value));
        if bindings.0.len() > outside {
            self.binders.push((self.depth, outside));
            self.known = Default::default();
        }
    }

    /// The expanded name of the element, or of its attribute number `index`.
    fn expand(&mut self, name: Name, index: Option<usize>, place: &dyn Place) -> Name {
        let known = &mut self.known[usize::from(index.is_some())];
        if let Some(&expanded) = known.get(&name) {
            return expanded;
        }
        let expanded = match name.as_str() {
            plain if index.is_some() && !plain.contains(':') => Some(name),
            qualified => self.surroundings.bindings.expand(qualified),
        };
        if let Some(expanded) = expanded {
            known.insert(name, expanded);
            return expanded;
        }
        let fault = match split_prefix(name.as_str()) {
            Some((prefix, _)) => Diagnostic::error(format!("the prefix of `{name}` is not bound"))
                .with_help(format!("declare it with xmlns:{prefix}=\"…\" here or further out")),
            None => Diagnostic::error(format!("`{name}` is not a prefix and a local name")),
        };
        self.report(fault, index, place);
        name
    }

    fn report(&mut self, fault: Diagnostic, index: Option<usize>, place: &dyn Place) {
        let (position, fault) = match index {
            Some(index) => (place.attribute_position(index), place.show_attribute(index, fault)),
            None => (place.position(), place.show(fault)),
        };
        self.sink.invalid(fault.at(Location::new(self.file.clone(), position)));
    }

    fn resolved<'v>(
        &mut self,
        given: &[GivenAttribute<'v>],
        place: &dyn Place,
    ) -> Vec<GivenAttribute<'v>> {
        static XSI_TYPE: LazyLock<Name> = LazyLock::new(|| Name::expanded(XSI, "type"));
        let mut resolved: Vec<GivenAttribute<'v>> = Vec::with_capacity(given.len());
        self.kept.clear();
        for (index, &GivenAttribute { name: written, mut value }) in given.iter().enumerate() {
            if let Some(prefix) = bound_prefix(written) {
                if let Some(reason) = forbidden_binding(written, prefix, value) {
                    self.report(Diagnostic::error(reason), Some(index), place);
                }
                continue;
            }
            let name = self.expand(written, Some(index), place);
            if name != written && resolved.iter().any(|earlier| earlier.name == name) {
                let twice = format!("`{written}` is given twice, under different prefixes");
                self.report(Diagnostic::error(twice), Some(index), place);
                continue;
            }
            if name == *XSI_TYPE {
                let expanded = self.surroundings.bindings.expand(value.trim_ascii());
                value = expanded.map_or(value, |it| it.as_str());
            }
            resolved.push(GivenAttribute { name, value });
            self.kept.push(index);
        }
        resolved
    }
}

/// What Namespaces in XML 1.0 has against an `xmlns` attribute.
fn forbidden_binding(attribute: Name, prefix: &str, namespace: &str) -> Option<String> {
    const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
    Some(match (prefix, namespace) {
        ("xml", XML) => return None,
        ("xml", _) => format!("the prefix `xml` can be bound only to {XML}"),
        ("xmlns", _) => "the prefix `xmlns` cannot be declared".to_owned(),
        (_, XML | XMLNS) => format!("`{attribute}` cannot bind the reserved namespace {namespace}"),
        _ if attribute.as_str() == "xmlns" => return None,
        _ if !is_local_name(prefix) => format!("`{attribute}` does not name a legal prefix"),
        (_, "") => format!("`{attribute}` cannot be empty: a prefix cannot be unbound"),
        _ => return None,
    })
}

impl DocumentSink for Resolving<'_> {
    fn own_dtd(&mut self, grammar: &dyn Fn() -> Arc<Grammar>) {
        self.surroundings.doctype = Some(grammar());
    }

    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.depth += 1;
        self.bind(element, attributes);
        let element = self.expand(element, None, place);
        let attributes = self.resolved(attributes, place);
        let place = Within { place, kept: &self.kept, surroundings: &self.surroundings };
        self.sink.start(element, &attributes, &place);
    }

    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        let is_blank = kind == TextKind::WhiteSpace || text.trim_ascii_start().is_empty();
        if !text.is_empty() {
            self.sink.text(text, if is_blank { TextKind::WhiteSpace } else { kind }, place);
        }
    }

    fn end(&mut self, place: &dyn Place) {
        self.sink.end(&Within { place, kept: &[], surroundings: &self.surroundings });
        if let Some((_, outside)) = self.binders.pop_if(|binder| binder.0 == self.depth) {
            self.surroundings.bindings.0.truncate(outside);
            self.known = Default::default();
        }
        self.depth -= 1;
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.sink.invalid(fault);
    }
}

/// A place that knows its bindings, and numbers only the attributes that were passed on.
struct Within<'a> {
    place: &'a dyn Place,
    kept: &'a [usize],
    surroundings: &'a Surroundings,
}

impl Within<'_> {
    fn as_written(&self, index: usize) -> usize {
        self.kept.get(index).copied().unwrap_or(index)
    }
}

impl Place for Within<'_> {
    fn position(&self) -> Position {
        self.place.position()
    }

    fn attribute_position(&self, index: usize) -> Position {
        self.place.attribute_position(self.as_written(index))
    }

    fn opening_position(&self) -> Position {
        self.place.opening_position()
    }

    fn span(&self) -> Option<Range<u64>> {
        self.place.span()
    }

    fn show(&self, diagnostic: Diagnostic) -> Diagnostic {
        self.place.show(diagnostic)
    }

    fn show_attribute(&self, index: usize, diagnostic: Diagnostic) -> Diagnostic {
        self.place.show_attribute(self.as_written(index), diagnostic)
    }

    fn surroundings(&self) -> Option<&Surroundings> {
        Some(self.surroundings)
    }
}
