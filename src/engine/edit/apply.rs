//! One operation applied to a DTD, with what it means for the documents.

use std::sync::Arc;

use super::reshape::{Reshaped, declared, reshape, undeclared};
use super::{Address, Kind, Model, Operation, Operator};
use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::Expr;
use crate::engine::ambiguity::{Ambiguity, Demand, Rewriter, Shift};
use crate::grammar::{Attribute, Attributes, Grammar, Presence, Rule, Text, ValueType};

/// Why an operation does not apply.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    Undeclared(Name),
    Declared(Name),
    Any(Name),
    NoSuchPosition(Address),
    NameAbsent(Name),
    NameRepeated(Name, Vec<Address>),
    NotInGroup(Address),
    /// With the number of operands that the group has.
    PastTheEnd(Address, usize),
    NotAnElement(Address),
    NotAnOperator(Address),
    NoSibling(Address),
    ExtractsItself,
    NotARun(Address, Address),
    NotNested(Operator),
    SeveralOperands(Address),
    MixedShape,
    /// Mixed content has the name already.
    Listed(Name),
    /// Documents would need this inserted, and it has no valid tree of a sensible size.
    NothingToInsert(Expr),
    AttributeDeclared(Name),
    AttributeUndeclared(Name),
    /// The element has an ID or a NOTATION already, under this name.
    OnlyOneOfItsType(Name),
    Limit(LimitReached),
}

impl From<LimitReached> for Obstacle {
    fn from(reached: LimitReached) -> Obstacle {
        Obstacle::Limit(reached)
    }
}

/// What is done to each element that an operation is about.
#[derive(Clone, Debug)]
pub enum Remedy {
    Children(Arc<Rewriter>),
    WrapContent(Name),
    Rename(Name),
    DeleteAttribute(Name),
    RenameAttribute(Name, Name),
    /// With whether the old value was fixed, and so said nothing of the document.
    SetAttribute(Name, Arc<str>, bool),
    SetDoctype(Arc<str>),
    /// Required attributes get their values after the last operation.
    RequireAttribute,
}

/// What an operation does to the documents that were valid before it.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub remedy: Option<Remedy>,
    /// Whether some document changes. `None` if a budget ran out first.
    pub changes: Option<bool>,
    /// Whether text or attributes can go.
    pub can_lose: bool,
    pub ambiguity: Ambiguity,
}

#[derive(Debug)]
pub struct Applied {
    pub operation: Operation,
    pub before: Arc<Grammar>,
    pub after: Arc<Grammar>,
    /// The node of the old model that the operation is about.
    pub focus: Option<Address>,
    pub effect: Effect,
}

impl Effect {
    /// An effect with one result for every document.
    pub fn plain(remedy: impl Into<Option<Remedy>>) -> Effect {
        let remedy = remedy.into();
        Effect { changes: Some(remedy.is_some()), remedy, ..Effect::default() }
    }
}

pub fn apply(
    before: &Arc<Grammar>,
    operation: &Operation,
    limits: &Limits,
) -> Result<Applied, Obstacle> {
    let (element, mut after, mut focus) = (operation.element, Grammar::clone(before), None);
    let mut effect = match &operation.kind {
        Kind::Define(rule) => {
            undeclared(before, element)?;
            declare(&mut after, rule.clone());
            Effect::plain(None)
        }
        Kind::RenameElement(name) => {
            declared(before, element)?;
            undeclared(before, *name)?;
            rename(&mut after, element, *name);
            Effect::plain(Remedy::Rename(*name))
        }
        Kind::SetDoctype(file) => {
            declared(before, element)?;
            Effect::plain(Remedy::SetDoctype(file.clone()))
        }
        Kind::InsertAttribute(..)
        | Kind::DeleteAttribute(_)
        | Kind::RenameAttribute(..)
        | Kind::FixAttribute(..) => {
            let mut rule = declared(before, element)?.clone();
            let effect = change_attributes(&mut rule.attributes, &operation.kind)?;
            after.set_rule(element, rule);
            effect
        }
        kind => {
            let model = Model::of(declared(before, element)?).ok_or(Obstacle::Any(element))?;
            let reshaped = reshape(before, element, &model, kind).ok_or(Obstacle::MixedShape)??;
            focus = Some(reshaped.focus.clone());
            change_model(before, &mut after, element, (&model, reshaped), limits)?
        }
    };
    if effect.remedy.is_some() && before.reduced().rule(element).is_none() {
        // No valid document has the element, unless its own internal subset makes room for it.
        effect = Effect { remedy: effect.remedy, ..Effect::plain(None) };
    }
    let (operation, before) = (operation.clone(), before.clone());
    Ok(Applied { operation, before, after: Arc::new(after), focus, effect })
}

fn change_model(
    before: &Grammar,
    after: &mut Grammar,
    element: Name,
    (model, reshaped): (&Model, Reshaped),
    limits: &Limits,
) -> Result<Effect, Obstacle> {
    let rule = declared(before, element)?;
    // Operators can be stacked without end, and each extraction can double a model.
    let nodes = reshaped.model.nodes();
    let nesting = nodes.iter().map(|(address, _)| address.0.len()).max().unwrap_or(0);
    limits.allow(Limit::ModelDepth, nesting / 2)?;
    limits.allow(Limit::States, nodes.len())?;
    after.set_rule(element, reshaped.model.declare(rule));
    if let Some((element, model)) = &reshaped.declared {
        let attributes = Attributes::default();
        declare(after, model.declare(&Rule { element: *element, attributes, ..rule.clone() }));
    }
    match reshaped.demand {
        None => Ok(Effect::plain(None)),
        Some(Demand::WrapContent(wrapper)) => Ok(Effect::plain(Remedy::WrapContent(wrapper))),
        Some(demand) => Shift::new(before, after, element, model, demand, limits).effect(),
    }
}

/// Adds a rule. It may be the root unless the root is restricted, and `ANY` takes it in.
fn declare(grammar: &mut Grammar, rule: Rule) {
    if grammar.start.len() == grammar.rules.len() && grammar.start.len() != 1 {
        grammar.start.push(rule.element);
    }
    grammar.set_rule(rule.element, rule);
    let everything = Expr::any_of(grammar.rules.keys().copied());
    for rule in grammar.rules.values_mut().filter(|rule| rule.any) {
        *rule = Arc::new(Rule { text: Text::Free, ..rule.with_content(everything.clone()) });
    }
}

fn rename(grammar: &mut Grammar, old: Name, new: Name) {
    let mut renamed = |name| if name == old { new } else { name };
    grammar.start = grammar.start.iter().map(|&name| renamed(name)).collect();
    for (name, mut rule) in std::mem::take(&mut grammar.rules) {
        if name == old || rule.content.mentions(old) {
            let content = rule.content.rename(&mut renamed);
            rule = Arc::new(Rule { element: renamed(name), ..rule.with_content(content) });
        }
        grammar.rules.insert(renamed(name), rule);
    }
}

fn change_attributes(attributes: &mut Attributes, kind: &Kind) -> Result<Effect, Obstacle> {
    let declared = &mut attributes.declared;
    match *kind {
        Kind::InsertAttribute(name, _) | Kind::RenameAttribute(_, name)
            if declared.contains_key(&name) =>
        {
            Err(Obstacle::AttributeDeclared(name))
        }
        Kind::InsertAttribute(name, ref new) => {
            if let Some((&rival, _)) = declared.iter().find(|(_, old)| exclude_each_other(old, new))
            {
                return Err(Obstacle::OnlyOneOfItsType(rival));
            }
            declared.insert(name, new.clone());
            let is_required = new.presence == Presence::Required;
            Ok(Effect::plain(is_required.then_some(Remedy::RequireAttribute)))
        }
        Kind::RenameAttribute(old, new) => {
            let (index, _, attribute) =
                declared.shift_remove_full(&old).ok_or(Obstacle::AttributeUndeclared(old))?;
            declared.shift_insert(index, new, attribute);
            Ok(Effect::plain(Remedy::RenameAttribute(old, new)))
        }
        Kind::FixAttribute(name, ref value) => {
            let old = declared.get_mut(&name).ok_or(Obstacle::AttributeUndeclared(name))?;
            let was_fixed = matches!(old.presence, Presence::Fixed(_));
            let keeps_type =
                old.values.admits(value) && !old.values.is_id() && !old.values.refers_to_id();
            *old = Attribute {
                values: if keeps_type { old.values.clone() } else { ValueType::Text },
                presence: Presence::Fixed(value.clone()),
            };
            Ok(Effect {
                can_lose: !was_fixed,
                ..Effect::plain(Remedy::SetAttribute(name, value.clone(), was_fixed))
            })
        }
        Kind::DeleteAttribute(name) => {
            declared.shift_remove(&name).ok_or(Obstacle::AttributeUndeclared(name))?;
            Ok(Effect { can_lose: true, ..Effect::plain(Remedy::DeleteAttribute(name)) })
        }
        _ => Ok(Effect::plain(None)),
    }
}

fn exclude_each_other(one: &Attribute, other: &Attribute) -> bool {
    matches!(
        (&one.values, &other.values),
        (ValueType::Id, ValueType::Id) | (ValueType::Notation(_), ValueType::Notation(_))
    )
}
