//! Content models as text, in a DTD's notation and in the papers'.

use std::fmt::{self, Display, Formatter};

use super::{Expr, Occurs};

/// A DTD's notation: `(a, (b | c)*)`. For messages; the DTD writer has its own, stricter rules.
impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let separator = match self {
            Expr::Nothing => return out.write_str("∅"),
            Expr::Empty => return out.write_str("()"),
            Expr::Name(name) => return write!(out, "{name}"),
            Expr::Repeat(inner, occurs) if matches!(**inner, Expr::Repeat(..)) => {
                return write!(out, "({inner}){occurs}");
            }
            Expr::Repeat(inner, occurs) => return write!(out, "{inner}{occurs}"),
            Expr::Sequence(_) => ", ",
            Expr::Choice(_) => " | ",
            Expr::All(_) => " & ",
        };
        for (index, part) in self.parts().iter().enumerate() {
            write!(out, "{}{part}", if index == 0 { "(" } else { separator })?;
        }
        out.write_str(")")
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl Display for Occurs {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (1, Some(1)) => Ok(()),
            (0, Some(1)) => out.write_str("?"),
            (0, None) => out.write_str("*"),
            (1, None) => out.write_str("+"),
            (min, None) => write!(out, "{{{min},}}"),
            (min, Some(max)) => write!(out, "{{{min},{max}}}"),
        }
    }
}

impl Expr {
    /// The papers' notation, as in `.rtg` files: `A.(B | C)*`.
    pub fn in_paper_notation(&self) -> impl Display + '_ {
        Paper { expr: self, context: Binding::Choice }
    }
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Repeat,
    Atom,
}

struct Paper<'a> {
    expr: &'a Expr,
    context: Binding,
}

impl Display for Paper<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (binding, separator, inside) = match self.expr {
            Expr::Nothing => return out.write_str("∅"),
            Expr::Empty => return out.write_str("ε"),
            Expr::Name(name) => return write!(out, "{name}"),
            Expr::Sequence(parts) | Expr::Choice(parts) if parts.len() == 1 => {
                return Paper { expr: &parts[0], context: self.context }.fmt(out);
            }
            Expr::Choice(_) => (Binding::Choice, " | ", Binding::Choice),
            Expr::All(_) => (Binding::Choice, " & ", Binding::Repeat),
            Expr::Sequence(_) => (Binding::Sequence, ".", Binding::Sequence),
            Expr::Repeat(..) => (Binding::Repeat, "", Binding::Atom),
        };
        let grouped = binding < self.context || matches!(self.expr, Expr::All(_));
        out.write_str(if grouped { "(" } else { "" })?;
        for (index, expr) in self.expr.parts().iter().enumerate() {
            out.write_str(if index == 0 { "" } else { separator })?;
            Paper { expr, context: inside }.fmt(out)?;
        }
        if let Expr::Repeat(_, occurs) = self.expr {
            occurs.fmt(out)?;
        }
        out.write_str(if grouped { ")" } else { "" })
    }
}
