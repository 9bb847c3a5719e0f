//! Scripts as people write them, and their mistakes.

use super::*;

fn read(text: &str) -> Result<Script> {
    let file = Decoded { text: text.to_owned(), ..Decoded::default() };
    Script::read(Path::new("s"), file, &Limits::default())
}

#[test]
fn comments_blanks_and_line_ends_are_passed_over() {
    let text = "# one\r\n\r\n def_cm (a, (#PCDATA | b)*) # two (\rins_att(a, b, CDATA \"#,)\")\n";
    let script = read(text).unwrap();
    let found: Vec<_> = script.operations.iter().map(|it| (it.line, it.text.as_str())).collect();
    assert_eq!(found, [(3, "def_cm (a, (#PCDATA | b)*)"), (4, "ins_att(a, b, CDATA \"#,)\")")]);
}

#[test]
fn a_mistake_is_named_at_its_place() {
    for (text, expected) in [
        ("\ndel_elem(a, 1)", "s:2:1: error: `del_elem` is not an operation"),
        ("del_elm(a)", "s:1:1: error: del_elm takes 2 arguments, and has 1 here"),
        ("del_elm(a, 1.0)", "s:1:12: error: expected a position, found `1.0`"),
        ("del_elm(a, 1", "s:1:13: error: expected `)` before the end of the line"),
        ("del_elm(a, 1) del_elm(a, 1)", "s:1:15: error: expected the end of the line"),
        ("ins_opr(a, and, 1, 1)", "s:1:12: error: expected an operator"),
        ("ins_elm(a, , 1)", "s:1:12: error: expected a name, found nothing"),
        ("def_cm(a, (b, c | d))", "s:1:11: error: expected `,` or `)`"),
        ("def_cm(a, (%b;))", "s:1:11: error: a script cannot hold markup"),
        ("ins_att(a, b, ID \"x\")", "s:1:15: error: the ID `b` must be"),
    ] {
        let found = read(text).unwrap_err().to_string();
        assert!(found.starts_with(expected), "{text}: {found}");
    }
}
