//! The operations of an edit script, as data.

use std::fmt;
use std::sync::Arc;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::{Attribute, Rule};

/// One line of a script.
#[derive(Clone, Debug)]
pub struct Operation {
    /// The element whose declaration it changes.
    pub element: Name,
    pub kind: Kind,
    /// As it is written, without its comment.
    pub text: String,
    pub line: u64,
    /// Where it starts in the script, in bytes.
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Define(Rule),
    /// The part is a name, a name under one operator, or the empty word.
    InsertElement {
        part: Expr,
        at: Target,
    },
    DeleteElement(Target),
    DeletePart(Target),
    Aggregate {
        wrapper: Name,
        at: Target,
    },
    Extract(Target),
    InsertOperator {
        operator: Operator,
        first: Target,
        last: Target,
    },
    DeleteOperator(Target),
    RenameElement(Name),
    InsertAttribute(Name, Attribute),
    DeleteAttribute(Name),
    RenameAttribute(Name, Name),
    /// The attribute gets this fixed value, as a version stamp does.
    FixAttribute(Name, Arc<str>),
    /// The DOCTYPE of a document with this root names this file.
    SetDoctype(Arc<str>),
}

/// How a script points at a node of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Address(Address),
    Name(Name),
}

/// The way from the top of a model to a node: what scripts call a position. Counts from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Address(pub Vec<usize>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Sequence,
    Choice,
    Repeat(Occurs),
}

impl Operation {
    /// The element that the operation adds to the DTD.
    pub fn declared(&self) -> Option<Name> {
        match self.kind {
            Kind::Define(_) => Some(self.element),
            Kind::Aggregate { wrapper, .. } => Some(wrapper),
            _ => None,
        }
    }

    /// The element that the operation is about, by the name that it has afterwards.
    pub fn subject(&self) -> Name {
        if let Kind::RenameElement(new) = self.kind { new } else { self.element }
    }
}

impl Address {
    pub const TOP: Address = Address(Vec::new());

    pub fn child(&self, number: usize) -> Address {
        Address([&self.0[..], &[number]].concat())
    }

    /// The node above, and this node's number in it.
    pub fn parent(&self) -> Option<(Address, usize)> {
        let (&number, above) = self.0.split_last()?;
        Some((Address(above.to_vec()), number))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<String> = self.0.iter().map(usize::to_string).collect();
        out.pad(&if numbers.is_empty() { "0".to_owned() } else { numbers.join(".") })
    }
}

impl Operator {
    pub fn of(node: &Expr) -> Option<Operator> {
        match node {
            Expr::Sequence(_) => Some(Operator::Sequence),
            Expr::Choice(_) => Some(Operator::Choice),
            Expr::Repeat(_, occurs) => Some(Operator::Repeat(*occurs)),
            _ => None,
        }
    }

    /// The node with these operands, untidied. A repeat takes the first only.
    pub fn over(self, operands: Vec<Expr>) -> Expr {
        match self {
            Operator::Sequence => Expr::Sequence(operands.into()),
            Operator::Choice => Expr::Choice(operands.into()),
            Operator::Repeat(occurs) => {
                Expr::Repeat(operands.into_iter().next().unwrap_or(Expr::Empty).into(), occurs)
            }
        }
    }
}

/// As scripts spell it.
impl fmt::Display for Operator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operator::Sequence => out.write_str("seq"),
            Operator::Choice => out.write_str("choice"),
            Operator::Repeat(occurs) => occurs.fmt(out),
        }
    }
}
