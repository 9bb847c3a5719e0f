//! How a plan writes names, paths, targets and patterns.

use indexmap::IndexMap;

use crate::base::{Name, first_free};
use crate::engine::plan::{Action, Item, Order, Path, Pattern, Plan, Target, document};
use crate::grammar::namespace::{XML, split_prefix, usual_prefix};

/// The namespace of each prefix. The empty prefix is for elements without one.
#[derive(Clone, Default)]
pub struct Prefixes(pub IndexMap<String, String>);

impl Prefixes {
    /// Prefixes for the old and for the new names in a plan.
    pub fn of(plan: &Plan) -> [Prefixes; 2] {
        let (mut old, mut new) = (Vec::new(), Vec::new());
        let of_target = |to: &Target| to.wrapper.map(Item::Element).into_iter().chain([to.item]);
        for rule in &plan.rules {
            for path in &rule.at {
                old.extend(
                    path.owners
                        .iter()
                        .filter(|&&owner| owner != document())
                        .map(|&owner| Item::Element(owner)),
                );
                (if matches!(rule.action, Action::Set { .. }) { &mut new } else { &mut old })
                    .push(path.item);
                old.push(path.item);
            }
            for action in [&rule.action].into_iter().chain(&rule.alternatives) {
                match action {
                    Action::Move(to) => new.extend(of_target(to)),
                    Action::Wrap { wrapper, .. } => new.push(Item::Element(*wrapper)),
                    Action::Reorder(order) => new.extend(
                        order
                            .0
                            .iter()
                            .flatten()
                            .filter(|&&name| name != Order::others())
                            .map(|&name| Item::Element(name)),
                    ),
                    Action::Split(pattern) => new.extend(&pattern.fields),
                    Action::Join { pattern, to, .. } => {
                        old.extend(&pattern.fields);
                        new.extend(of_target(to));
                    }
                    _ => {}
                }
            }
        }
        let old = Prefixes::for_items(&old, None);
        let moved = plan.rules.iter().find_map(|rule| match rule.action {
            Action::Namespace { old: from, new }
                if old.0.get("").is_some_and(|usual| usual == from.as_str()) =>
            {
                Some(new.as_str())
            }
            _ => None,
        });
        [old, Prefixes::for_items(&new, moved)]
    }

    /// The `usual` namespace of elements, or else the commonest, needs no prefix.
    fn for_items(items: &[Item], usual: Option<&str>) -> Prefixes {
        let mut counts = IndexMap::<&str, usize>::new();
        items
            .iter()
            .filter(|item| item.is_element())
            .filter_map(|item| item.name())
            .for_each(|name| *counts.entry(name.namespace()).or_default() += 1);
        let commonest = counts
            .iter()
            .rev()
            .max_by_key(|(_, count)| **count)
            .map_or("", |(namespace, _)| namespace);
        let usual = usual.filter(|usual| counts.contains_key(usual)).unwrap_or(commonest);
        let mut prefixes = Prefixes(
            (!usual.is_empty()).then(|| (String::new(), usual.to_owned())).into_iter().collect(),
        );
        for &item in items {
            let Some(namespace) = item.name().map(Name::namespace) else { continue };
            if namespace != XML && namespace != (if item.is_element() { usual } else { "" }) {
                prefixes.prefix_for(namespace);
            }
        }
        prefixes
    }

    fn prefix_of(&self, namespace: &str) -> Option<&str> {
        let bound = self.0.iter().find(|(prefix, own)| !prefix.is_empty() && *own == namespace);
        bound.map(|(prefix, _)| &prefix[..]).or((namespace == XML).then_some("xml"))
    }

    /// A prefix that is not empty, which is bound if need be.
    pub(super) fn prefix_for(&mut self, namespace: &str) -> String {
        if let Some(known) = self.prefix_of(namespace) {
            return known.to_owned();
        }
        let wanted = if namespace.is_empty() { "none".to_owned() } else { usual_prefix(namespace) };
        let prefix = first_free(&wanted, |free| free != "xsl" && !self.0.contains_key(free));
        self.0.insert(prefix.clone(), namespace.to_owned());
        prefix
    }

    pub fn item(&self, item: Item) -> String {
        let (sign, name, unprefixed) = match item {
            Item::Text => return "text()".to_owned(),
            Item::Element(name) if name == Order::others() => return name.to_string(),
            Item::Element(name) => ("", name, self.0.get("").map_or("", String::as_str)),
            Item::Attribute(name) => ("@", name, ""),
        };
        match self.prefix_of(name.namespace()).filter(|_| name.namespace() != unprefixed) {
            Some(prefix) => format!("{sign}{prefix}:{}", name.local()),
            None => format!("{sign}{}", name.local()),
        }
    }

    pub fn element(&self, name: Name) -> String {
        self.item(Item::Element(name))
    }

    pub fn path(&self, path: &Path) -> String {
        let owners = path
            .owners
            .iter()
            .map(|&owner| if owner == document() { String::new() } else { self.element(owner) });
        owners.chain([self.item(path.item)]).collect::<Vec<_>>().join("/")
    }

    pub fn target(&self, to: &Target) -> String {
        let steps = to.is_above.then(|| "..".to_owned()).into_iter().chain(
            to.wrapper.map(|wrapper| self.element(wrapper) + if to.needs_child { "?" } else { "" }),
        );
        steps.chain([self.item(to.item)]).collect::<Vec<_>>().join("/")
    }

    pub fn pattern(&self, pattern: &Pattern) -> String {
        let literal = |text: &String| text.replace('{', "{{").replace('}', "}}");
        let fields = pattern
            .fields
            .iter()
            .zip(&pattern.literals[1..])
            .map(|(&field, after)| format!("{{{}}}{}", self.item(field), literal(after)));
        literal(&pattern.literals[0]) + &String::from_iter(fields)
    }

    pub(super) fn read_item(&self, written: &str) -> Result<Item, String> {
        if written == "text()" {
            return Ok(Item::Text);
        }
        let attribute = written.strip_prefix('@');
        let (prefix, local) =
            split_prefix(attribute.unwrap_or(written)).ok_or(format!("`{written}` is no name"))?;
        let namespace = match (prefix, self.0.get(prefix)) {
            ("", _) if attribute.is_some() => "",
            ("xml", _) => XML,
            (_, Some(namespace)) => namespace,
            ("", None) => "",
            (_, None) => return Err(format!("the prefix `{prefix}` has no namespace in the plan")),
        };
        if attribute == Some("xmlns") {
            return Err("a namespace moves by a rule that does \"namespace\"".to_owned());
        }
        Ok((if attribute.is_some() { Item::Attribute } else { Item::Element })(Name::expanded(
            namespace, local,
        )))
    }

    pub(super) fn read_element(&self, written: &str) -> Result<Name, String> {
        match self.read_item(written)? {
            Item::Element(name) => Ok(name),
            _ => Err(format!("expected the name of an element, and found `{written}`")),
        }
    }

    /// A path that goes on from `owners`. A point stands for the last of those.
    pub(super) fn read_path(&self, mut owners: Vec<Name>, written: &str) -> Result<Path, String> {
        if let (".", Some(own)) = (written, owners.last()) {
            return Ok(Path {
                item: Item::Element(*own),
                owners: owners[..owners.len() - 1].to_vec(),
            });
        }
        let rooted = written.strip_prefix('/').filter(|_| owners.is_empty());
        owners.extend(rooted.map(|_| document()));
        let (steps, last) = rooted
            .unwrap_or(written)
            .rsplit_once('/')
            .map_or((None, rooted.unwrap_or(written)), |(steps, last)| (Some(steps), last));
        for step in steps.into_iter().flat_map(|steps| steps.split('/')) {
            owners.push(self.read_element(step)?);
        }
        Ok(Path { owners, item: self.read_item(last)? })
    }

    pub(super) fn read_target(&self, written: &str) -> Result<Target, String> {
        let below = written.strip_prefix("../");
        let (wrapper, item) = match below.unwrap_or(written).split('/').collect::<Vec<_>>()[..] {
            [item] => (None, item),
            [wrapper, item] if wrapper != ".." => (Some(wrapper), item),
            _ => {
                return Err(
                    "a target is at most one level up and one down, as in `../wrapper/name`"
                        .to_owned(),
                );
            }
        };
        let (old_child, item) =
            (wrapper.and_then(|wrapper| wrapper.strip_suffix('?')), self.read_item(item)?);
        if old_child.is_some() && !matches!(item, Item::Attribute(_)) {
            return Err("a `?` is for a child that gets an attribute".to_owned());
        }
        let wrapper =
            old_child.or(wrapper).map(|wrapper| self.read_element(wrapper)).transpose()?;
        Ok(Target { is_above: below.is_some(), wrapper, needs_child: old_child.is_some(), item })
    }

    pub(super) fn read_pattern(&self, mut rest: &str) -> Result<Pattern, String> {
        let (mut pattern, mut literal) =
            (Pattern { fields: Vec::new(), literals: Vec::new() }, String::new());
        while let Some(at) = rest.find(['{', '}']) {
            literal += &rest[..at];
            let (brace, after) = rest[at..].split_at(1);
            if let Some(after) = after.strip_prefix(brace) {
                (literal, rest) = (literal + brace, after);
                continue;
            }
            let (field, after) = after
                .split_once('}')
                .filter(|_| brace == "{")
                .ok_or("a brace is unmatched; write two for a literal one")?;
            pattern.literals.push(std::mem::take(&mut literal));
            pattern.fields.push(self.read_item(field)?);
            rest = after;
        }
        pattern.literals.push(literal + rest);
        if pattern.fields.is_empty() {
            Err("a pattern needs a field, as in `{first} {last}`".to_owned())
        } else {
            Ok(pattern)
        }
    }
}
