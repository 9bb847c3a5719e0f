//! The operations on one content model: when each applies, and what it makes of the model.

use super::model::is_text;
use super::{Address, Kind, Model, Obstacle, Operator, Target};
use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::engine::ambiguity::Demand;
use crate::grammar::{Grammar, Rule, Text};

/// A changed model.
pub struct Reshaped {
    pub model: Model,
    /// The node that the operation is about, in the old model.
    pub focus: Address,
    /// The element that an aggregation declares, with its model.
    pub declared: Option<(Name, Model)>,
    /// What the children of the element may have to undergo.
    pub demand: Option<Demand>,
}

type Outcome = Result<Reshaped, Obstacle>;

impl Reshaped {
    fn new(model: Model, focus: Address, demand: impl Into<Option<Demand>>) -> Reshaped {
        Reshaped { model, focus, declared: None, demand: demand.into() }
    }
}

/// Applies an operation on the model of `element`. `None` for any other kind of operation.
pub fn reshape(grammar: &Grammar, element: Name, model: &Model, kind: &Kind) -> Option<Outcome> {
    Some(match kind {
        Kind::InsertElement { part, at } => insert_element(grammar, model, part, at),
        Kind::DeleteElement(at) => delete_element(model, at),
        Kind::DeletePart(at) => delete_part(model, at),
        Kind::Aggregate { wrapper, at } => aggregate(grammar, model, *wrapper, at),
        Kind::Extract(at) => extract(grammar, element, model, at),
        Kind::InsertOperator { .. } | Kind::DeleteOperator(_) if model.has_text() => {
            Err(Obstacle::MixedShape)
        }
        Kind::InsertOperator { operator, first, last } => {
            insert_operator(model, *operator, first, last)
        }
        Kind::DeleteOperator(at) => delete_operator(model, at),
        _ => return None,
    })
}

pub fn declared(grammar: &Grammar, element: Name) -> Result<&Rule, Obstacle> {
    grammar.rule(element).ok_or(Obstacle::Undeclared(element))
}

pub fn undeclared(grammar: &Grammar, element: Name) -> Result<(), Obstacle> {
    grammar.rule(element).map_or(Ok(()), |_| Err(Obstacle::Declared(element)))
}

fn insert_element(grammar: &Grammar, model: &Model, part: &Expr, at: &Target) -> Outcome {
    part.names().into_iter().try_for_each(|name| declared(grammar, name).map(drop))?;
    let address = model.address(at)?;
    let (above, number) = address.parent().ok_or(Obstacle::NotInGroup(Address::TOP))?;
    let group = model.node(&above).ok_or_else(|| Obstacle::NoSuchPosition(above.clone()))?;
    if !matches!(group, Expr::Sequence(_) | Expr::Choice(_)) {
        return Err(Obstacle::NotInGroup(address));
    } else if number > group.parts().len() + 1 {
        return Err(Obstacle::PastTheEnd(address, group.parts().len()));
    }
    if model.has_text() {
        match part {
            Expr::Name(name) if model.0.mentions(*name) => return Err(Obstacle::Listed(*name)),
            Expr::Name(_) if number > 1 => {}
            _ => return Err(Obstacle::MixedShape),
        }
    }
    let is_required = matches!(group, Expr::Sequence(_)) && !part.is_nullable();
    let demand = (is_required && !model.has_text())
        .then(|| Demand::Insert { at: address.clone(), part: part.clone() });
    Ok(Reshaped::new(model.splicing(&address, 0, vec![part.clone()]), above, demand))
}

fn delete_element(model: &Model, at: &Target) -> Outcome {
    match model.find(at)? {
        (address, Expr::Name(_) | Expr::Empty) => delete(model, address, model.has_text()),
        (address, _) => Err(Obstacle::NotAnElement(address)),
    }
}

/// Takes along the operators and groups that hold nothing else.
fn delete_part(model: &Model, at: &Target) -> Outcome {
    let (mut address, _) = model.find(at)?;
    while let Some((above, _)) = address.parent()
        && model.node(&above).is_some_and(|node| node.parts().len() == 1)
    {
        address = above;
    }
    let Some((above, _)) = address.parent() else { return Err(Obstacle::NoSibling(address)) };
    let may_be_absent =
        matches!(model.operator_above(&above), Some(Operator::Repeat(Occurs { min: 0, .. })));
    delete(model, address, may_be_absent)
}

/// Unless the group `may_be_absent`, another alternative must stand in for a deleted one.
fn delete(model: &Model, at: Address, may_be_absent: bool) -> Outcome {
    if matches!(model.node(&at), Some(Expr::Name(name)) if is_text(*name)) {
        return Err(Obstacle::MixedShape);
    }
    let has_sibling = |above: &Address| model.node(above).is_some_and(|it| it.parts().len() > 1);
    let Some((above, _)) = at.parent().filter(|(above, _)| has_sibling(above)) else {
        return Err(Obstacle::NoSibling(at));
    };
    let new = model.splicing(&at, 1, Vec::new());
    let is_replaced = |group: &&Expr| matches!(group, Expr::Choice(_)) && !may_be_absent;
    let stand_in = new.node(&above).filter(is_replaced).cloned();
    Ok(Reshaped::new(new, at.clone(), Demand::Delete { at, stand_in }))
}

fn aggregate(grammar: &Grammar, model: &Model, wrapper: Name, at: &Target) -> Outcome {
    undeclared(grammar, wrapper)?;
    let (at, node) = model.find(at)?;
    let inner = Model(node.clone());
    let (new, demand) = if !inner.has_text() {
        (model.replacing(&at, Expr::Name(wrapper)), Demand::Wrap { at: at.clone(), wrapper })
    } else if at == Address::TOP || model.0.size() == 1 {
        let alone = Operator::Sequence.over(vec![Expr::Name(wrapper)]);
        (Model(alone), Demand::WrapContent(wrapper))
    } else {
        return Err(Obstacle::MixedShape);
    };
    Ok(Reshaped { declared: Some((wrapper, inner)), ..Reshaped::new(new, at, demand) })
}

fn extract(grammar: &Grammar, element: Name, model: &Model, at: &Target) -> Outcome {
    let (at, child) = match model.find(at)? {
        (at, Expr::Name(child)) if !is_text(*child) => (at, *child),
        (at, _) => return Err(Obstacle::NotAnElement(at)),
    };
    if child == element {
        return Err(Obstacle::ExtractsItself);
    }
    let rule = declared(grammar, child)?;
    let inner = Model::of(rule).ok_or(Obstacle::Any(child))?;
    let is_whole = model.0.tidied() == Expr::Name(child);
    let new = if is_whole && rule.text == Text::Free {
        inner
    } else {
        model.replacing(&at, rule.content.clone())
    };
    let keeps_text = new.has_text() && rule.text == Text::Free;
    let demand = if keeps_text || rule.content != Expr::Empty {
        Demand::Unwrap { at: at.clone() }
    } else {
        Demand::Delete { at: at.clone(), stand_in: None }
    };
    Ok(Reshaped::new(new, at, demand))
}

fn insert_operator(model: &Model, operator: Operator, first: &Target, last: &Target) -> Outcome {
    let ((first, node), (last, _)) = (model.find(first)?, model.find(last)?);
    let operands = match (first.parent(), last.parent()) {
        _ if first == last => vec![node.clone()],
        (Some((above, from)), Some((other, to))) if above == other && from < to => {
            if model.operator_above(&first) != Some(operator) {
                return Err(Obstacle::NotNested(operator));
            }
            model.node(&above).map_or(Vec::new(), |group| group.parts()[from - 1..to].to_vec())
        }
        _ => return Err(Obstacle::NotARun(first, last)),
    };
    let new = model.splicing(&first, operands.len(), vec![operator.over(operands)]);
    Ok(Reshaped::new(new, first, None))
}

fn delete_operator(model: &Model, at: &Target) -> Outcome {
    let (at, node) = model.find(at)?;
    let Some(operator) = Operator::of(node) else { return Err(Obstacle::NotAnOperator(at)) };
    if node.parts().len() != 1 && model.operator_above(&at) != Some(operator) {
        return Err(Obstacle::SeveralOperands(at));
    }
    let demand = matches!(operator, Operator::Repeat(_)).then(|| Demand::Once { at: at.clone() });
    Ok(Reshaped::new(model.splicing(&at, 1, node.parts().to_vec()), at, demand))
}
