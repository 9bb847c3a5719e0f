//! Words for an operation that does not apply.

use crate::base::{Diagnostic, Error, Name, counted, list_of};
use crate::content::Expr;
use crate::engine::edit::{Address, Kind, Model, Obstacle, Operation};
use crate::formats::script::Script;
use crate::grammar::{Grammar, similar_name};

/// The line, the condition that is not met, and the model with its positions.
pub fn error(
    script: &Script,
    operation: &Operation,
    obstacle: &Obstacle,
    grammar: &Grammar,
) -> Error {
    let element = operation.element;
    let name = operation.text.split('(').next().unwrap_or_default().trim();
    let message = format!("{name} does not apply: {}", condition(operation, obstacle));
    let mut fault = script.point_at(Diagnostic::error(message), operation);
    let model = grammar
        .rule(element)
        .and_then(Model::of)
        .map(|model| format!("<{element}> is now {}", with_positions(&model.0, &Address::TOP)));
    let help: Vec<String> = cure(operation, obstacle, grammar).into_iter().chain(model).collect();
    fault.help = (!help.is_empty()).then(|| help.join("; "));
    match obstacle {
        Obstacle::Limit(reached) => reached.at(fault.location),
        _ => Error::refused(fault),
    }
}

fn condition(operation: &Operation, obstacle: &Obstacle) -> String {
    let element = operation.element;
    match obstacle {
        Obstacle::Undeclared(name) => format!("<{name}> must be declared, and is not"),
        Obstacle::Declared(name) => format!("<{name}> must be new, and is declared already"),
        Obstacle::Any(name) => format!("<{name}> is ANY, which has no positions"),
        Obstacle::NoSuchPosition(at) => format!("the model of <{element}> has no position {at}"),
        Obstacle::NameAbsent(name) => format!("the model of <{element}> has no `{name}`"),
        Obstacle::NameRepeated(name, found) => format!(
            "a name stands for its position only if it occurs once, and `{name}` is at {}",
            list_of(found, "and")
        ),
        Obstacle::NotInGroup(at) => {
            format!("the position must be directly in a sequence or a choice, and {at} is not")
        }
        Obstacle::PastTheEnd(at, operands) => {
            format!("{at} is past the end of a group with {}", counted(*operands, "operand"))
        }
        Obstacle::NotAnElement(at) => format!("the node at {at} must be an element's name"),
        Obstacle::NotAnOperator(at) => format!("the node at {at} must be a group, ?, * or +"),
        Obstacle::NoSibling(at) => format!("the node at {at} must have a sibling, and has none"),
        Obstacle::ExtractsItself => format!("<{element}> cannot be extracted in its own model"),
        Obstacle::NotARun(first, last) => {
            format!("{first} and {last} must be siblings, the earlier one first")
        }
        Obstacle::NotNested(operator) => format!(
            "an operator over several operands must be that of their group, and {operator} is not"
        ),
        Obstacle::SeveralOperands(at) => format!(
            "the group at {at} must have one operand, or be nested in a group of its own kind"
        ),
        Obstacle::MixedShape => "text among elements must keep the shape (#PCDATA | a | b)*".into(),
        Obstacle::Listed(name) => format!("mixed content may list `{name}` only once"),
        Obstacle::NothingToInsert(part) => {
            format!(
                "documents would need {part} inserted, and no small valid content exists for it"
            )
        }
        Obstacle::AttributeDeclared(name) => format!("<{element}> has `{name}` already"),
        Obstacle::AttributeUndeclared(name) => format!("<{element}> has no attribute `{name}`"),
        Obstacle::OnlyOneOfItsType(rival) => {
            format!("<{element}> may have one attribute of this type, and has `{rival}`")
        }
        Obstacle::Limit(reached) => reached.to_string(),
    }
}

fn cure(operation: &Operation, obstacle: &Obstacle, grammar: &Grammar) -> Option<String> {
    let element = operation.element;
    let near = |name: Name, known: Vec<Name>| {
        similar_name(name, known).map(|it| format!("did you mean `{it}`?"))
    };
    match (obstacle, &operation.kind) {
        (Obstacle::Undeclared(name), _) => near(*name, grammar.rules.keys().copied().collect())
            .or(Some(format!("declare it first, as in def_cm({name}, (#PCDATA))"))),
        (Obstacle::NameAbsent(name), _) => near(*name, grammar.rule(element)?.content.names()),
        (Obstacle::AttributeUndeclared(_), _) => {
            let known = &grammar.rule(element)?.attributes.declared;
            (!known.is_empty()).then(|| format!("it has {}", list_of(known.keys(), "and")))
        }
        (Obstacle::NoSibling(at) | Obstacle::NotAnElement(at), Kind::DeleteElement(_))
            if grammar.rule(element)?.content.size() > 1 && *at != Address::TOP =>
        {
            Some(format!("del_part({element}, {at}) deletes it together with its operators"))
        }
        (Obstacle::NotNested(_), _) => {
            Some("group the operands first, then act on the group".into())
        }
        (Obstacle::NothingToInsert(_), _) => Some("declare all that it must hold first".into()),
        _ => None,
    }
}

/// `(name[1], phone[2.1]*[2])[0]`.
fn with_positions(node: &Expr, address: &Address) -> String {
    let parts =
        node.parts().iter().zip(1..).map(|(part, it)| with_positions(part, &address.child(it)));
    let parts: Vec<String> = parts.collect();
    let text = match node {
        Expr::Sequence(_) if parts.is_empty() => "EMPTY".to_owned(),
        Expr::Sequence(_) => format!("({})", parts.join(", ")),
        Expr::Choice(_) => format!("({})", parts.join(" | ")),
        Expr::Repeat(_, occurs) => format!("{}{occurs}", parts.concat()),
        leaf => leaf.to_string(),
    };
    format!("{text}[{address}]")
}
