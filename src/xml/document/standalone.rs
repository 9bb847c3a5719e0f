//! The promise of `standalone="yes"`: no external declaration changes the document (section 2.9).

use rustc_hash::FxHashSet;

use super::view::Event;
use crate::base::{Diagnostic, Name};
use crate::grammar::lexical::collapse;
use crate::grammar::{DocumentSink, GivenAttribute, Text, ValueType};
use crate::xml::dtd::Doctype;

pub struct Standalone {
    doctype: Doctype,
    /// The elements from the root to the latest start tag.
    path: Vec<Name>,
    /// The elements and attributes that were reported, since once is enough.
    reported: FxHashSet<(Name, Option<Name>)>,
}

impl Standalone {
    pub fn new(doctype: Doctype) -> Standalone {
        Standalone { doctype, path: Vec::new(), reported: FxHashSet::default() }
    }

    pub fn start(
        &mut self,
        element: Name,
        given: &[GivenAttribute],
        depth: usize,
        place: &Event,
        sink: &mut impl DocumentSink,
    ) {
        self.path.truncate(depth);
        self.path.push(element);
        let Some(rule) = self.doctype.dtd.grammar().rule(element) else { return };
        for (&name, attribute) in &rule.attributes.declared {
            let effect = match given.iter().find(|it| it.name == name).map(|it| it.value) {
                None if attribute.presence.default_value().is_some() => "supplies",
                Some(value) if attribute.values != ValueType::Text && collapse(value) != value => {
                    "removes spaces from"
                }
                _ => continue,
            };
            if self.doctype.dtd.is_external_attribute(element, name)
                && self.reported.insert((element, Some(name)))
            {
                sink.invalid(fault(
                    &format!("{effect} the attribute `{name}` of <{element}>"),
                    place,
                ));
            }
        }
    }

    pub fn white_space(&mut self, depth: usize, place: &Event, sink: &mut impl DocumentSink) {
        let element = self.path[depth - 1];
        if self
            .doctype
            .dtd
            .grammar()
            .rule(element)
            .is_some_and(|rule| rule.text == Text::WhiteSpace)
            && self.doctype.dtd.is_external_element(element)
            && self.reported.insert((element, None))
        {
            sink.invalid(fault(&format!("makes the white space in <{element}> ignorable"), place));
        }
    }
}

fn fault(effect: &str, place: &Event) -> Diagnostic {
    let message = format!("the document says that it is standalone, but the external DTD {effect}");
    let fault = Diagnostic::error(message).with_help("declare standalone=\"no\"");
    place.view.locate(place.bytes.start, fault)
}
