//! A content model as the tree that scripts address: every group and every `?`, `*` or `+` a node.

use super::{Address, Obstacle, Operator, Target};
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Rule, Text};

/// The leaf that stands for text. No element can have this name.
const TEXT: &str = "#PCDATA";

/// A model as written, with `#PCDATA` as a leaf and `EMPTY` as a sequence of nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Model(pub Expr);

pub fn is_text(name: Name) -> bool {
    name.as_str() == TEXT
}

impl Model {
    /// `ANY` has no model.
    pub fn of(rule: &Rule) -> Option<Model> {
        (!rule.any).then(|| match rule.text {
            Text::Free => Model::mixed(rule.content.names()),
            _ if rule.content == Expr::Empty => Model(Operator::Sequence.over(Vec::new())),
            _ => Model(rule.content.clone()),
        })
    }

    /// Text among `names`, in the one shape that a DTD has for it.
    pub fn mixed(names: Vec<Name>) -> Model {
        let leaves: Vec<Expr> =
            [Name::new(TEXT)].into_iter().chain(names).map(Expr::Name).collect();
        Model(match leaves.len() {
            1 => Operator::Sequence.over(leaves),
            _ => Operator::Choice.over(leaves).star(),
        })
    }

    pub fn has_text(&self) -> bool {
        self.0.mentions(Name::new(TEXT))
    }

    /// `rule` with this model.
    pub fn declare(&self, rule: &Rule) -> Rule {
        let names: Vec<Name> = self.0.names().into_iter().filter(|&it| !is_text(it)).collect();
        let (content, text) = match (self.has_text(), names.is_empty()) {
            (true, _) => (Expr::any_of(names), Text::Free),
            (false, true) => (Expr::Empty, Text::Forbidden),
            (false, false) => (self.0.clone(), Text::WhiteSpace),
        };
        Rule { text, any: false, ..rule.with_content(content) }
    }

    pub fn node(&self, address: &Address) -> Option<&Expr> {
        address.0.iter().try_fold(&self.0, |node, number| node.parts().get(number.checked_sub(1)?))
    }

    /// Every node with its address, each before its operands.
    pub fn nodes(&self) -> Vec<(Address, &Expr)> {
        let (mut nodes, mut pending) = (Vec::new(), vec![(Address::TOP, &self.0)]);
        while let Some((address, node)) = pending.pop() {
            let parts = node.parts().iter().enumerate().rev();
            pending.extend(parts.map(|(index, part)| (address.child(index + 1), part)));
            nodes.push((address, node));
        }
        nodes
    }

    /// The address that `target` stands for. It need not be that of a node.
    pub fn address(&self, target: &Target) -> Result<Address, Obstacle> {
        let name = match target {
            Target::Address(address) => return Ok(address.clone()),
            Target::Name(name) => *name,
        };
        let named = self.nodes().into_iter().filter(|(_, node)| **node == Expr::Name(name));
        let mut found: Vec<Address> = named.map(|(address, _)| address).collect();
        match found.len() {
            0 => Err(Obstacle::NameAbsent(name)),
            1 => Ok(found.remove(0)),
            _ => Err(Obstacle::NameRepeated(name, found)),
        }
    }

    pub fn find(&self, target: &Target) -> Result<(Address, &Expr), Obstacle> {
        let address = self.address(target)?;
        match self.node(&address) {
            Some(node) => Ok((address, node)),
            None => Err(Obstacle::NoSuchPosition(address)),
        }
    }

    /// The operator above the node at `address`.
    pub fn operator_above(&self, address: &Address) -> Option<Operator> {
        Operator::of(self.node(&address.parent()?.0)?)
    }

    /// The model with `new` in place of the node at `address`.
    pub fn replacing(&self, address: &Address, new: Expr) -> Model {
        fn replace(node: &Expr, way: &[usize], new: &Expr) -> Expr {
            let Some((&wanted, below)) = way.split_first() else { return new.clone() };
            let mut number = 0;
            node.map_parts(|part| {
                number += 1;
                if number == wanted { replace(part, below, new) } else { part.clone() }
            })
        }
        Model(replace(&self.0, &address.0, &new))
    }

    /// The model with `new` in place of `count` operands, from the one at `first` on.
    pub fn splicing(&self, first: &Address, count: usize, mut new: Vec<Expr>) -> Model {
        let Some((above, number)) = first.parent() else {
            return Model(new.pop().unwrap_or(Expr::Empty));
        };
        let (Some(node), Some(operator)) = (self.node(&above), self.operator_above(first)) else {
            return self.clone();
        };
        let mut operands = node.parts().to_vec();
        operands.splice(number - 1..number - 1 + count, new);
        self.replacing(&above, operator.over(operands))
    }
}
