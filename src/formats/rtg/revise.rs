//! Changing an `.rtg` file in place: only the rules that differ are written anew.

use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::Rtg;
use super::print::{aligned_rule, start_text};
use crate::base::Name;
use crate::formats::{FileChange, Revision};
use crate::grammar::{Grammar, Rule};
use crate::xml::encoding::Decoded;

type Splice = (Range<usize>, String);

impl Rtg {
    pub fn revise(&self, path: &Path, target: &Grammar) -> Revision {
        let old = self.text();
        let mut new = old.to_owned();
        let mut splices = self.splices(target);
        splices.sort_by_key(|(range, _)| (range.start, range.end));
        for (range, replacement) in splices.into_iter().rev() {
            new.replace_range(range, &replacement);
        }
        let encoding = self.file.encoding;
        let change = (new != old).then(|| FileChange {
            path: path.to_owned(),
            encoding,
            old: old.to_owned(),
            new: new.clone(),
        });
        let standalone = Decoded { text: new, encoding };
        Revision { files: change.into_iter().collect(), standalone, ..Revision::default() }
    }

    fn splices(&self, target: &Grammar) -> Vec<Splice> {
        let same = |name: &Name| match (self.grammar.rule(*name), target.rule(*name)) {
            (Some(old), Some(new)) => old.element == new.element && old.content == new.content,
            _ => false,
        };
        let names = || self.grammar.rules.keys().chain(target.rules.keys());
        if self.grammar.start == target.start && names().all(same) {
            return Vec::new();
        }
        // Changed rules speak of the parts of a split name, so the file must then define them.
        let split: FxHashSet<Name> = (self.productions.iter())
            .filter(|written| written.home != written.production.non_terminal)
            .flat_map(|written| [written.home, written.production.non_terminal])
            .collect();
        let meets_split = |name: Name| {
            let mut mentioned = self.grammar.rules[&name].content.names().into_iter();
            split.contains(&name) || mentioned.any(|name| split.contains(&name))
        };
        let mut splices = Vec::new();
        let mut rewritten = FxHashSet::default();
        for written in &self.productions {
            let (name, span) = (written.home, written.span.clone());
            if same(&name) && !meets_split(name) {
                continue;
            }
            splices.push(match target.rule(name).filter(|_| rewritten.insert(name)) {
                Some(rule) => self.replacement(written.production.non_terminal, span, name, rule),
                None => (self.with_blank_line(span), String::new()),
            });
        }
        let start_moved = self.start_lines.is_empty() && !same(&self.productions[0].home);
        if self.grammar.start != target.start
            || self.grammar.start.iter().any(|name| split.contains(name))
            || (start_moved && target.rule(self.productions[0].home).is_none())
        {
            splices.extend(self.start_splices(target));
        }
        splices.push(self.appendix(target));
        splices
    }

    /// Keeps the name, its padding and the author's arrow.
    fn replacement(&self, written_as: Name, span: Range<usize>, name: Name, rule: &Rule) -> Splice {
        if written_as != name {
            return (span, aligned_rule(name, 0, rule));
        }
        let after_name = &self.text()[span.start + name.as_str().len()..span.end];
        let right_side = after_name.trim_start().trim_start_matches(['-', '>', '→']).trim_start();
        (span.end - right_side.len()..span.end, rule.in_paper_notation())
    }

    fn start_splices(&self, target: &Grammar) -> Vec<Splice> {
        let Some((first, others)) = self.start_lines.split_first() else {
            let at = self.line_start(self.productions[0].span.start);
            return vec![(at..at, format!("start {}{}", start_text(target), self.line_end()))];
        };
        let whole = |names: &Range<usize>| self.line_start(names.start)..names.end;
        let removals =
            others.iter().map(|names| (self.with_blank_line(whole(names)), String::new()));
        removals.chain([(first.clone(), start_text(target))]).collect()
    }

    /// The new rules, lined up with the file's last arrow.
    fn appendix(&self, target: &Grammar) -> Splice {
        let text = self.text();
        let last = self.productions.last().map_or("", |written| &text[written.span.clone()]);
        let left_side = last.split_once("->").or(last.split_once('→')).map_or("", |sides| sides.0);
        let width = if left_side.ends_with("  ") { left_side.chars().count() - 1 } else { 0 };
        let mut added: String = (target.rules.iter())
            .filter(|(name, _)| !self.grammar.rules.contains_key(*name))
            .map(|(&name, rule)| aligned_rule(name, width, rule) + self.line_end())
            .collect();
        if !added.is_empty() && !text.ends_with(['\n', '\r']) {
            added.insert_str(0, self.line_end());
        }
        (text.len()..text.len(), added)
    }

    /// `span`, grown to its whole line if nothing else stands there.
    fn with_blank_line(&self, span: Range<usize>) -> Range<usize> {
        let after = self.text()[span.end..].trim_start_matches([' ', '\t']);
        match after.strip_prefix(self.line_end()) {
            Some(next) => self.line_start(span.start)..self.text().len() - next.len(),
            None => span.start..self.text().len() - after.len(),
        }
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text()[..offset].rfind(['\n', '\r']).map_or(0, |end| end + 1)
    }

    fn line_end(&self) -> &'static str {
        ["\r\n", "\n", "\r"].into_iter().find(|end| self.text().contains(end)).unwrap_or("\n")
    }
}
