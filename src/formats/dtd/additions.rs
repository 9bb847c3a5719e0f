//! Where new declarations go, and how they look there.

use std::cell::OnceCell;

use super::assemble::Splices;
use super::layout::{Spacing, breaks_line, last_line};
use super::print::Style;
use super::tokens::Region;
use crate::base::Name;
use crate::grammar::{NameMap, Rule};
use crate::xml::dtd::{Markup, ModuleKind, Site, Span};

/// A place between declarations, and the style of those around it.
#[derive(Clone)]
pub struct Spot {
    module: usize,
    offset: usize,
    /// Whether the file sets its declarations apart with blank lines here.
    is_airy: bool,
    pub style: Style,
}

/// Finds spots. What they need to know of a whole module is looked up once.
pub struct Spots<'a> {
    markup: &'a Markup,
    modules: Vec<OnceCell<ModuleFacts<'a>>>,
}

struct ModuleFacts<'a> {
    inclusions: usize,
    /// The offsets after each `<![`, and after each `]]>`.
    section_starts: Vec<usize>,
    section_ends: Vec<usize>,
    /// The white space before the first definition that has a line of its own.
    attribute_indent: Option<&'a str>,
    end: OnceCell<Spot>,
}

impl<'a> ModuleFacts<'a> {
    fn of(markup: &'a Markup, module: usize) -> ModuleFacts<'a> {
        let after_each = |mark: &str| {
            markup.modules[module].text.match_indices(mark).map(|(at, _)| at + mark.len()).collect()
        };
        let sites = markup.attribute_lists.values().flatten().map(|list| list.site);
        let mut lists = sites.filter(|site| site.whole && site.span.module == module);
        let line = lists.find_map(|site| markup.text_of(site.span).lines().nth(1));
        ModuleFacts {
            inclusions: markup.inclusions.iter().filter(|other| other.module == module).count(),
            section_starts: after_each("<!["),
            section_ends: after_each("]]>"),
            attribute_indent: line.map(|line| &line[..line.len() - line.trim_start().len()]),
            end: OnceCell::new(),
        }
    }

    fn is_in_section(&self, offset: usize) -> bool {
        let before = |marks: &[usize]| marks.partition_point(|&mark| mark <= offset);
        before(&self.section_starts) > before(&self.section_ends)
    }
}

impl<'a> Spots<'a> {
    pub fn new(markup: &'a Markup) -> Spots<'a> {
        Spots { markup, modules: markup.modules.iter().map(|_| OnceCell::new()).collect() }
    }

    fn facts(&self, module: usize) -> &ModuleFacts<'a> {
        self.modules[module].get_or_init(|| ModuleFacts::of(self.markup, module))
    }

    /// Directly after the declaration at `site`, and after any comment on its last line.
    pub fn after(&self, site: Site) -> Spot {
        let (span, module) = (site.span, &self.markup.modules[site.span.module]);
        let is_entity = matches!(module.kind, ModuleKind::Entity { .. });
        if !site.whole || is_entity || self.facts(span.module).inclusions > 1 {
            return self.at_end();
        }
        let offset = span.end + clear_line(&module.text[span.end..module.body.end]).unwrap_or(0);
        Spot { module: span.module, offset, is_airy: false, style: self.style_of(span) }
    }

    /// After all else in the DTD.
    pub fn at_end(&self) -> Spot {
        self.at_end_of(self.markup.subsets.last().copied().unwrap_or(0))
    }

    fn at_end_of(&self, index: usize) -> Spot {
        let find = || {
            let module = &self.markup.modules[index];
            let mut sites = self.markup.elements.values().map(|declaration| declaration.site);
            let model = sites.rfind(|site| site.whole && site.span.module == index);
            let plain = || Style { encoding: module.encoding, ..Style::default() };
            let body = &module.text[module.body.clone()];
            let end = body.trim_end().len();
            let offset = module.body.start + end + body[end..].find(['\r', '\n']).unwrap_or(0);
            let style = model.map_or_else(plain, |site| self.style_of(site.span));
            Spot { module: index, offset, is_airy: has_blank_line(body), style }
        };
        self.facts(index).end.get_or_init(find).clone()
    }

    /// After all that declares `parent`, unless a conditional section could switch that off.
    fn for_children_of(&self, parent: Name) -> Spot {
        let site = self.markup.elements[&parent].site;
        let module = &self.markup.modules[site.span.module];
        let mut last = site;
        for list in self.markup.lists_of(parent).iter().map(|list| list.site) {
            let follows = list.span.module == site.span.module && list.span.start >= last.span.end;
            if follows && !module.text[last.span.end..list.span.start].contains("<!ELEMENT") {
                last = list;
            }
        }
        let spot = self.after(last);
        if spot.module != site.span.module || !site.whole {
            return spot;
        }
        if self.facts(spot.module).is_in_section(spot.offset) {
            return self.at_end_of(spot.module);
        }
        let (before, after) = module.text.split_at(spot.offset);
        let space = &after[..after.len() - after.trim_start().len()];
        let is_last = after.trim_start().is_empty();
        let is_airy = has_blank_line(if is_last { before } else { space });
        Spot { is_airy, style: self.style_of(site.span), ..spot }
    }

    /// The style of the declaration at `span`, and of the module's attribute lists.
    fn style_of(&self, span: Span) -> Style {
        let (markup, module) = (self.markup, &self.markup.modules[span.module]);
        let region = Region::of_declaration(markup, markup.text_of(inside(span)));
        let mut style = Style { encoding: module.encoding, ..Style::default() };
        let margin = last_line(&module.text[..span.start]);
        if margin.trim().is_empty() {
            style.margin = margin.to_owned();
        }
        if let Some(first) = region.items.first().filter(|it| !it.space.is_empty())
            && !breaks_line(first.space)
        {
            style.after_keyword = first.space.to_owned();
        }
        if !region.trailing.is_empty() && !breaks_line(region.trailing) {
            style.before_close = " ";
        }
        if let Some(indent) = self.facts(span.module).attribute_indent {
            style.attribute_indent =
                indent.strip_prefix(&style.margin).unwrap_or(indent).to_owned();
        }
        Style { spacing: Spacing::of(&region, false), ..style }
    }
}

impl Spot {
    pub fn insert(&self, declarations: &str, splices: &mut Splices) {
        let span = Span { module: self.module, start: self.offset, end: self.offset };
        let gap = if self.is_airy { "\n\n" } else { "\n" };
        splices.insert(span, &format!("{gap}{declarations}"));
    }
}

/// The length of the first line of `text`, if it ends and has at most a comment on it.
fn clear_line(text: &str) -> Option<usize> {
    let mut rest = text.trim_start_matches([' ', '\t']);
    if let Some(comment) = rest.strip_prefix("<!--") {
        let (_, after) = comment.split_once("-->").filter(|(remark, _)| !breaks_line(remark))?;
        rest = after.trim_start_matches([' ', '\t']);
    }
    rest.starts_with(['\r', '\n']).then_some(text.len() - rest.len())
}

fn has_blank_line(text: &str) -> bool {
    text.split_inclusive('\n').skip(1).any(|line| line.ends_with('\n') && line.trim().is_empty())
}

/// What lies between the keyword of an element or attribute-list declaration and its `>`.
pub fn inside(span: Span) -> Span {
    Span { start: span.start + "<!ELEMENT".len(), end: span.end - 1, ..span }
}

/// Declares each of the `new` elements after the first element that holds it. `holders` are the
/// changed rules of declared elements, each with the name that it had.
pub fn declare(
    spots: &Spots,
    mut new: NameMap<Rule>,
    holders: &[(Name, &Rule)],
    splices: &mut Splices,
) {
    let mut places = Vec::new();
    for (old_name, rule) in holders.iter().filter(|(_, rule)| !rule.any) {
        let children: Vec<Name> = rule.content.names();
        if children.iter().any(|child| new.contains_key(child)) {
            places.push((spots.for_children_of(*old_name), children));
        }
    }
    if !new.is_empty() {
        places.push((spots.at_end(), new.keys().copied().collect()));
    }
    for (spot, mut pending) in places {
        pending.reverse();
        while let Some(element) = pending.pop() {
            let Some(rule) = new.swap_remove(&element) else { continue };
            spot.insert(&spot.style.element(&rule), splices);
            if !rule.any {
                pending.extend(rule.content.names().into_iter().rev());
            }
        }
    }
}
