//! The parts of a model as written, so that one can be replaced and the rest left alone.

use crate::content::Expr;

/// A part, with the way to it.
pub struct Part<'a> {
    pub expr: &'a Expr,
    /// From the whole model down: each enclosing part, and the index of the next one in it.
    pub ancestors: Vec<(&'a Expr, usize)>,
}

/// Every part, each before those inside it.
pub fn parts_of(model: &Expr) -> Vec<Part<'_>> {
    let (mut parts, mut pending) = (Vec::new(), vec![Part { expr: model, ancestors: Vec::new() }]);
    while let Some(part) = pending.pop() {
        for (index, expr) in part.expr.parts().iter().enumerate().rev() {
            let ancestors = [&part.ancestors[..], &[(part.expr, index)]].concat();
            pending.push(Part { expr, ancestors });
        }
        parts.push(part);
    }
    parts
}

impl Part<'_> {
    pub fn parent(&self) -> Option<&Expr> {
        self.ancestors.last().map(|&(parent, _)| parent)
    }

    /// Whether the part is inside a `*` or a `+`.
    pub fn is_repeated(&self) -> bool {
        self.ancestors.iter().any(|(ancestor, _)| ancestor.as_repeat().1.repeats())
    }

    /// The whole model with `new` in this place. `None` takes the part out of its group.
    pub fn replaced(&self, new: Option<Expr>) -> Option<Expr> {
        self.ancestors.iter().rev().fold(new, |new, &(parent, index)| {
            let mut parts = parent.parts().to_vec();
            parts.splice(index..=index, new);
            match parent {
                Expr::Repeat(_, occurs) => Some(parts.pop()?.repeat(*occurs)),
                _ if parts.len() < parent.parts().len() && parts.len() < 2 => parts.pop(),
                Expr::Choice(_) => Some(Expr::Choice(parts.into())),
                _ => Some(Expr::Sequence(parts.into())),
            }
        })
    }
}
