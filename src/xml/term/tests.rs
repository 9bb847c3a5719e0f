use super::*;
use crate::grammar::Tree;

pub fn parse_trees(file_name: &str, text: &str) -> Result<Vec<Tree>> {
    read_trees(file_name, text, &Limits::default())
}

#[test]
fn terms_are_read_with_their_positions() {
    let trees = parse_trees("f", "# two\r\na ( b(c,d()) ,\r\n é )  # more\r\n\r\nleaf").unwrap();
    let printed: Vec<String> = trees.iter().map(Tree::to_string).collect();
    assert_eq!(printed, ["a(b(c, d), é)", "leaf"]);
    let last = trees[0].in_document_order().last().unwrap();
    assert_eq!(trees[0][last].position, Position { line: 3, column: 2 });
}

#[test]
fn depth_needs_no_stack() {
    let text = format!("{}a{}", "a(".repeat(99_999), ")".repeat(99_999));
    assert_eq!(parse_trees("f", &text).unwrap()[0].size(), 100_000);
}

#[test]
fn faults_are_located() {
    for (text, expected) in [
        ("a(b,)", "f:1:5: error: expected an element's name, found `)`"),
        ("a(b\nc(d)", "f:2:1: error: expected `,` or the `)` that closes `a(` of line 1"),
        ("a(b))", "f:1:5: error: expected the end of the line"),
        ("a(b)(c)", "f:1:5: error: expected the end of the line"),
        ("# nothing", "expected a tree"),
        ("<a/>", "if this is XML"),
    ] {
        let message = parse_trees("f", text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
