//! Reading a document before and after its migration.

use super::Upgrade;
use crate::base::Result;
use crate::document::{Kind, Outline, Source};
use crate::engine::plan::document;
use crate::grammar::Tree;
use crate::grammar::namespace::XSI;
use crate::job::documents::Document;
use crate::job::rewrite::Reader;

/// Neither need be valid: the planner takes from them only what the schemas allow.
pub fn trees(upgrade: &Upgrade, [before, after]: &[Document; 2]) -> Result<[Tree; 2]> {
    let new = Reader::new(&upgrade.new, upgrade.settings.resolver().into(), &upgrade.settings);
    let read = |reader: &std::sync::Arc<Reader>, file| {
        Ok::<_, crate::base::Error>(tree(reader.source(file, &reader.file(file)?.text)?.0))
    };
    Ok([read(&upgrade.reader, before)?, read(&new, after)?])
}

/// With its names in namespaces, under a node for the document.
pub(super) fn tree(source: Source) -> Tree {
    let (mut outline, mut tree) = (Outline::new(source, true, [].into()), Tree::leaf(document()));
    let mut pending = vec![(Outline::DOCUMENT, Tree::ROOT)];
    while let Some((node, own)) = pending.pop() {
        let attributes =
            outline.attributes(node).into_iter().filter(|given| given.name.namespace() != XSI);
        tree[own].attributes = attributes
            .map(|given| (given.name, given.value.unwrap_or_default().into_owned()))
            .collect();
        for child in outline.children(node, false) {
            match outline[child].kind {
                Kind::Element(name) => pending.push((child, tree.add_child(own, name))),
                Kind::Text => tree[own].text += &outline.text(child, false).unwrap_or_default(),
                Kind::Run(_) => {}
            }
        }
    }
    tree
}
