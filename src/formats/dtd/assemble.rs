//! From splices to text: the changed files, and the whole DTD as one file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use super::ignored::clear_of_block_ends;
use super::layout::{last_line, line_end, with_line_ends};
use super::spell::{entity_literal, from_anywhere};
use crate::base::Diagnostic;
use crate::formats::{FileChange, Revision};
use crate::xml::dtd::{EntityValue, Markup, Module, ModuleKind, Span};
use crate::xml::encoding::{Decoded, FileEncoding};
use crate::xml::local_path;

/// New text for spans of the modules.
#[derive(Clone)]
pub struct Splices {
    texts: BTreeMap<Span, String>,
    /// The line end of each module, which may take all its text to find.
    line_ends: Vec<&'static str>,
}

impl Splices {
    pub fn new(markup: &Markup) -> Splices {
        let line_ends = markup.modules.iter().map(|module| line_end(&module.text)).collect();
        Splices { texts: BTreeMap::new(), line_ends }
    }

    /// The first text for a span stands: one entity or module can be reached more than once.
    pub fn replace(&mut self, markup: &Markup, span: Span, text: &str) {
        let old = markup.text_of(span);
        // Lines that stay keep their ends, even in a file that mixes them.
        let head = common_length(old.chars(), text.chars());
        let tail = common_length(old[head..].chars().rev(), text[head..].chars().rev());
        let head = head - usize::from(old[..head].ends_with('\r'));
        let tail = tail - usize::from(old[old.len() - tail..].starts_with('\n'));
        if old != text {
            let middle =
                with_line_ends(&text[head..text.len() - tail], self.line_ends[span.module]);
            let text = [&old[..head], &middle, &old[old.len() - tail..]].concat();
            self.texts.entry(span).or_insert(text);
        }
    }

    /// Adds text at an empty span, after any that is there already.
    pub fn insert(&mut self, span: Span, text: &str) {
        let text = with_line_ends(text, self.line_ends[span.module]);
        self.texts.entry(span).or_default().push_str(&text);
    }

    /// Removes a declaration, and its lines if it has them to itself.
    pub fn remove(&mut self, markup: &Markup, span: Span) {
        let module = &markup.modules[span.module];
        let (before, after) = (&module.text[..span.start], &module.text[span.end..]);
        let margin = last_line(before);
        let rest = after.trim_start_matches([' ', '\t']);
        let mut whole = span;
        if margin.trim().is_empty() && (rest.is_empty() || rest.starts_with(['\r', '\n'])) {
            // The line end before it goes, as insertions bring their own before them.
            let above = &before[..before.len() - margin.len()];
            whole.end += after.len() - rest.len();
            match above.strip_suffix("\r\n").or_else(|| above.strip_suffix(['\r', '\n'])) {
                Some(above) => whole.start = above.len(),
                None if self.within(span.module).all(|(it, _)| it.start != whole.end) => {
                    whole.end += if rest.is_empty() { 0 } else { line_end(rest).len() };
                }
                None => {}
            }
        }
        self.texts.insert(whole, String::new());
    }

    fn within(&self, module: usize) -> impl Iterator<Item = (&Span, &String)> {
        let start = |module| Span { module, start: 0, end: 0 };
        self.texts.range(start(module)..start(module + 1))
    }

    /// The part `range` of a module, with the splices that start in it.
    fn applied(&self, markup: &Markup, module: usize, range: Range<usize>) -> String {
        let (old, mut at, mut text) = (&markup.modules[module].text, range.start, String::new());
        let place = |offset| Span { module, start: offset, end: offset };
        for (span, new) in self.texts.range(place(range.start)..=place(range.end)) {
            text.extend([&old[at..span.start.max(at)], new]);
            at = at.max(span.end);
        }
        text + &old[at.min(range.end)..range.end]
    }

    pub fn into_revision(self, markup: &Markup, mut warnings: Vec<Diagnostic>) -> Revision {
        let mut standalone = self.clone().standalone(markup, &mut warnings);
        if markup.modules.first().is_some_and(|root| *root.text != *standalone.text) {
            standalone.text = clear_of_block_ends(standalone.text, markup, standalone.encoding);
        }
        Revision { files: self.files(markup), standalone, warnings, ..Revision::default() }
    }

    fn files(mut self, markup: &Markup) -> Vec<FileChange> {
        let mut files = Vec::new();
        for (index, module) in markup.modules.iter().enumerate().rev() {
            if self.within(index).next().is_none() {
                continue;
            }
            if module.kind == ModuleKind::Document
                && !module.text[module.body.end..].starts_with(']')
            {
                let subset = Span { module: index, start: module.body.end, end: module.body.end };
                self.texts.entry(subset).and_modify(|text| *text = format!(" [{text}]"));
            }
            let new = self.applied(markup, index, 0..module.text.len());
            if let ModuleKind::Entity { reference } = module.kind {
                self.replace(markup, reference, &new);
            } else if *new != *module.text {
                let (path, old) = (module.path.clone(), module.text.to_string());
                let new = clear_of_block_ends(new, markup, module.encoding);
                files.push(FileChange { path, encoding: module.encoding, old, new });
            }
        }
        files.reverse();
        files
    }

    fn standalone(mut self, markup: &Markup, warnings: &mut Vec<Diagnostic>) -> Decoded {
        let Some(root) = markup.modules.first() else { return Decoded::default() };
        let is_alone = markup.modules[1..].iter().all(|module| module.kind != ModuleKind::File);
        self.free_from_folders(markup, is_alone, warnings);
        let inlined = self.inlined(markup);
        let mut text = String::new();
        for &subset in &markup.subsets {
            self.write_with_modules(markup, subset, &inlined, &mut text);
        }
        if root.kind == ModuleKind::Document {
            let text = text.trim_start_matches(['\r', '\n']).trim_end().to_owned();
            return Decoded { text: text + line_end(&root.text), ..Decoded::default() };
        }
        if is_alone || holds(root, &text) {
            text.insert_str(0, &root.text[..root.body.start]);
            return Decoded { text, encoding: root.encoding };
        }
        Decoded { text, encoding: FileEncoding::default() }
    }

    /// Rewrites the declarations that would look for files beside the DTD.
    fn free_from_folders(
        &mut self,
        markup: &Markup,
        is_alone: bool,
        warnings: &mut Vec<Diagnostic>,
    ) {
        for entity in markup.parameter_entities.values().filter(|entity| entity.used_inside) {
            if let (Some(module), Some(span)) = (entity.module, entity.definition) {
                let text = self.applied(markup, module, markup.modules[module].body.clone());
                let text = with_line_ends(&text, "\n");
                self.replace(markup, span, &entity_literal(&text, FileEncoding::default()));
            }
        }
        for (name, entity) in &markup.general_entities {
            let (EntityValue::External(file), Some(span)) = (&entity.value, entity.definition)
            else {
                continue;
            };
            let path = local_path(&file.system, Path::new(""));
            if !path.is_some_and(|path| path.is_relative()) {
                continue;
            } else if is_alone {
                let message =
                    format!("`&{name};` is looked for beside the DTD, wherever that is put");
                warnings.push(markup.point_at(Diagnostic::warning(message), span));
            } else {
                self.replace(markup, span, &from_anywhere(file));
            }
        }
    }

    /// The references that give way to their text: those that lead to a file or to a change.
    fn inlined(&self, markup: &Markup) -> BTreeMap<Span, usize> {
        let matters = |(index, module): (usize, &Module)| {
            module.kind == ModuleKind::File || self.within(index).next().is_some()
        };
        let mut matters: Vec<bool> = markup.modules.iter().enumerate().map(matters).collect();
        let mut inlined = BTreeMap::new();
        for inclusion in markup.inclusions.iter().rev() {
            if matters[inclusion.module] {
                matters[inclusion.reference.module] = true;
                inlined.insert(inclusion.reference, inclusion.module);
            }
        }
        inlined
    }

    fn write_with_modules(
        &self,
        markup: &Markup,
        top: usize,
        inlined: &BTreeMap<Span, usize>,
        text: &mut String,
    ) {
        let mut open = vec![(top, markup.modules[top].body.start)];
        while let Some((module, start)) = open.pop() {
            let end = markup.modules[module].body.end;
            let place = |offset| Span { module, start: offset, end: offset };
            let next = inlined.range(place(start)..=place(end)).next();
            let piece = self.applied(markup, module, start..next.map_or(end, |(it, _)| it.start));
            match markup.in_file(place(start)).module {
                file if file == module => text.push_str(&piece),
                file => *text += &with_line_ends(&piece, self.line_ends[file]),
            }
            let Some((reference, &inner)) = next else { continue };
            open.push((module, reference.end));
            if open.iter().all(|&(outer, _)| outer != inner) {
                open.push((inner, markup.modules[inner].body.start));
            }
        }
    }
}

/// Whether the encoding of `module` can hold `text`.
fn holds(module: &Module, text: &str) -> bool {
    module.encoding == FileEncoding::default() || module.encoding.encode(text).is_ok()
}

/// The bytes in which two texts agree before they differ.
fn common_length(old: impl Iterator<Item = char>, new: impl Iterator<Item = char>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(same, _)| same.len_utf8()).sum()
}
