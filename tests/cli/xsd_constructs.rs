//! Each construct of XML Schema evolves by each strategy, and the result is put to the judges.

use crate::support::Scratch;
use crate::xsd_support::{Judges, schema};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

struct Case {
    /// Components, in which `<` and `</` stand for `<xs:` and `</xs:`.
    components: String,
    /// Valid before and after.
    old: &'static str,
    /// What the schema must come to accept.
    new: &'static [&'static str],
    /// Invalid before and after.
    bad: &'static str,
    /// A part of what the search writes.
    shows: &'static str,
}

fn case(
    components: &str,
    old: &'static str,
    new: &'static [&'static str],
    bad: &'static str,
    shows: &'static str,
) -> Case {
    Case { components: components.to_owned(), old, new, bad, shows }
}

/// The root `r` with this inside its type, and further components.
fn root(inside: &str, further: &str) -> String {
    format!("<element name='r'><complexType>{inside}</complexType></element>\n{further}")
}

fn models() -> Vec<Case> {
    let ab = "<element name='a' type='xs:int'/><element name='b' type='xs:string'/>";
    let sequence = root(&format!("<sequence>{ab}</sequence>"), "");
    let all = root(&format!("<all>{ab}</all>"), "");
    let anonymous = "<element name='a'><complexType><attribute name='x'/></complexType></element><element name='b' type='xs:string'/>";
    let group = format!(
        "<group name='G'><sequence>{ab}</sequence></group><element name='s'><complexType><group ref='G'/></complexType></element>"
    );
    let heads = "<element name='h' type='xs:string' abstract='true'/><element name='m' substitutionGroup='h'/><element name='n' substitutionGroup='h'/>";
    vec![
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><a>1</a></r>", "<r><a>1</a><b/></r>"],
            "<r><b/></r>",
            "minOccurs='0'",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><b/><a>1</a></r>"],
            "<r><b/><a>x</a></r>",
            "name='a'",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><a>1</a><b/><a>2</a><b/></r>"],
            "<r/>",
            "maxOccurs",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><a>1</a>text<b/></r>"],
            "<r>text</r>",
            "mixed=",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><a>1</a><b/><c k='007'><d>2020-01-01</d></c></r>"],
            "<r><c/></r>",
            "xs:date",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r><a unit='m'>1</a><b><i/></b></r>"],
            "<r><a unit='m'>x</a><b/></r>",
            "simpleContent",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r XSI><a xsi:nil='true'/><b/></r>"],
            "<r><a/><b/></r>",
            "nillable",
        ),
        case(
            &sequence,
            "<r><a>1</a><b/></r>",
            &["<r xml:lang='en' xmlns:o='urn:o' o:k='1'><a>1</a><b/><o:c/></r>", "<s/>"],
            "<r/>",
            "import",
        ),
        case(
            &root(&format!("<sequence>{anonymous}</sequence>"), ""),
            "<r><a x=''/><b/></r>",
            &["<r><a/><b/><a y='1'/></r>"],
            "<r/>",
            "name='a'",
        ),
        case(
            &root("<sequence><element name='a' minOccurs='2' maxOccurs='3'/></sequence>", ""),
            "<r><a/><a/></r>",
            &["<r><a/><a/><a/><a/></r>"],
            "<r/>",
            "maxOccurs",
        ),
        case(
            &root(&format!("<choice maxOccurs='unbounded'>{ab}</choice>"), ""),
            "<r><b/></r>",
            &["<r><c/><b/></r>"],
            "<r><d/></r>",
            "name=\"c\"",
        ),
        case(&all, "<r><b/><a>1</a></r>", &["<r><c/><a>1</a></r>"], "<r><b/></r>", "<xs:all>"),
        case(&all, "<r><b/><a>1</a></r>", &["<r><b/><a>1</a><b/></r>"], "<r><c/></r>", "maxOccurs"),
        case(&root("", ""), "<r/>", &["<r> <a/> </r>", "<r>text</r>"], "<r><b/></r>", "mixed="),
        case(
            &root("<group ref='G'/>", &group),
            "<s><a>1</a><b/></s>",
            &["<r><a>1</a><c/><b/></r>"],
            "<s><a>1</a><c/><b/></s>",
            "name=\"c\"",
        ),
        case(
            &root("<group ref='G'/>", &group),
            "<s><a>1</a><b/></s>",
            &["<r><a>1</a><b/><c/></r>"],
            "<s><a>1</a><b/><c/></s>",
            "<xs:group ref='G'/>",
        ),
        case(
            &root("<sequence><element ref='h'/></sequence>", heads),
            "<r><n/></r>",
            &["<r><m/><n/><c/></r>"],
            "<r><h/></r>",
            "ref='h'",
        ),
        case(
            &root(
                "<sequence><element name='a'/><any processContents='skip' minOccurs='0'/></sequence>",
                "",
            ),
            "<r><a/><z/></r>",
            &["<r><b/></r>", "<r><a/><a/></r>"],
            "<a/>",
            "<xs:any ",
        ),
        case(
            &root("<sequence><any/></sequence>", "<element name='g' type='xs:int'/>"),
            "<r><g>1</g></r>",
            &["<r><g>1.5</g></r>", "<r><z/></r>"],
            "<r><y/></r>",
            "xs:decimal",
        ),
    ]
}

fn derivations() -> Vec<Case> {
    let base = "<complexType name='B'><sequence><element name='a' type='xs:int' maxOccurs='2'/></sequence><attribute name='x' use='required'/></complexType>";
    let derived = |how: &str, inside: &str| {
        format!(
            "{base}<complexType name='D'><complexContent><{how} base='B'>{inside}</{how}></complexContent></complexType><element name='b' type='B'/><element name='d' type='D'/>"
        )
    };
    let extended = derived(
        "extension",
        "<sequence><element name='c' type='xs:int'/></sequence><attribute name='y'/>",
    );
    let restricted =
        derived("restriction", "<sequence><element name='a' type='xs:int'/></sequence>");
    let priced = "<complexType name='P'><simpleContent><extension base='xs:int'><attribute name='u'/></extension></simpleContent></complexType>\
        <element name='r'><complexType><simpleContent><restriction base='P'><maxInclusive value='9'/></restriction></simpleContent></complexType></element><element name='p' type='P'/>";
    let typed = "<b XSI xsi:type='D' x=''><a>1</a><c>1</c></b>";
    vec![
        case(
            &extended,
            typed,
            &["<d x='' z=''><a>1</a><c>1</c><e/></d>"],
            "<b x=''><a>1</a><e/></b>",
            "extension",
        ),
        case(&extended, typed, &["<d><c>1</c></d>"], "<d/>", "extension"),
        case(&extended, typed, &["<b x='' z=''><a>1</a><e/></b>"], "<b x=''/>", "extension"),
        case(
            &extended,
            typed,
            &["<b XSI xsi:type='D' x=''><a>1</a><c>1</c><e/></b>"],
            "<b x=''><a>1</a><c>1</c></b>",
            "extension",
        ),
        case(&extended, typed, &["<d x=''>text<a>1</a><c>1</c></d>"], "<d x=''/>", "mixed"),
        case(
            &extended,
            "<d x='' y=''><a>1</a><c>1</c></d>",
            &["<b x='' y=''><a>1</a><c>x</c></b>"],
            "<d x=''><a>1</a><c>x</c></d>",
            "name='D'",
        ),
        case(
            &restricted,
            "<d x=''><a>1</a></d>",
            &["<d x=''><a>1</a><a>2</a></d>"],
            "<d x=''/>",
            "name='D'",
        ),
        case(
            &restricted,
            "<d x=''><a>1</a></d>",
            &["<d z=''><a>1</a><e/></d>"],
            "<b x=''><e/></b>",
            "restriction",
        ),
        case(&restricted, "<d x=''><a>1</a></d>", &["<b x=''><e/></b>"], "<d x=''/>", "name='D'"),
        case(priced, "<r u=''>9</r>", &["<r v=''>10</r>"], "<r>11</r>", "name='P'"),
        case(priced, "<r u=''>9</r>", &["<p>none</p>"], "<r>none</r>", "name='P'"),
    ]
}

fn values() -> Vec<Case> {
    let restricted = |base: &str, facets: &str| {
        format!(
            "<element name='r' type='T'/><simpleType name='T'><restriction base='xs:{base}'>{facets}</restriction></simpleType>"
        )
    };
    let shared = "<attributeGroup name='A'><attribute name='x' type='xs:boolean' use='required'/><attribute name='v' fixed='1'/></attributeGroup>\
        <element name='s'><complexType><attributeGroup ref='A'/></complexType></element>";
    let grouped = root(
        "<attributeGroup ref='A'/><anyAttribute namespace='##other' processContents='lax'/>",
        shared,
    );
    vec![
        case(
            &restricted("token", "<enumeration value='a'/>"),
            "<r>a</r>",
            &["<r> b&amp;c </r>"],
            "<r>d</r>",
            "b&amp;c",
        ),
        case(
            &restricted("int", "<minExclusive value='0'/><maxInclusive value='3'/>"),
            "<r>3</r>",
            &["<r>0</r>", "<r>5</r>"],
            "<r>6</r>",
            "minInclusive",
        ),
        case(
            &restricted("int", "<maxInclusive value='3'/>"),
            "<r>3</r>",
            &["<r>n/a</r>"],
            "<r>6</r>",
            "union",
        ),
        case(
            &restricted("int", "<maxInclusive value='3'/>"),
            "<r>3</r>",
            &["<r>1.5</r>"],
            "<r>6</r>",
            "xs:decimal",
        ),
        case(
            &restricted("string", "<length value='2'/>"),
            "<r>ab</r>",
            &["<r>abcd</r>"],
            "<r>a</r>",
            "maxLength",
        ),
        case(
            &restricted("string", "<pattern value='[a-z]+'/>"),
            "<r>ab</r>",
            &["<r>a.1</r>"],
            "<r>ab1</r>",
            "[a-z]+\\.[0-9]+",
        ),
        case(
            &restricted("decimal", "<totalDigits value='3'/><fractionDigits value='1'/>"),
            "<r>10.5</r>",
            &["<r>10.25</r>"],
            "<r>1.125</r>",
            "fractionDigits value='2'",
        ),
        case(
            "<element name='r'><simpleType><list itemType='xs:int'/></simpleType></element>",
            "<r>1 2</r>",
            &["<r>all</r>"],
            "<r>x</r>",
            "union",
        ),
        case(
            "<element name='r' type='xs:date'/>",
            "<r>2020-01-01</r>",
            &["<r/>"],
            "<r>x</r>",
            "union",
        ),
        case(
            "<element name='r' type='xs:int' fixed='1'/>",
            "<r/>",
            &["<r>2</r>"],
            "<r>x</r>",
            "default='1'",
        ),
        case(&grouped, "<r x='1'/>", &["<r/>"], "<s/>", "anyAttribute"),
        case(
            &grouped,
            "<r x='1'/>",
            &["<r x='maybe' v='2' w='3'/>"],
            "<s x='maybe'/>",
            "default='1'",
        ),
    ]
}

fn evolve_each(cases: Vec<Case>, judges: Judges) {
    let mut failures = 0;
    for Case { components, old, new, bad, shows } in cases {
        let text = schema(&components.replace('<', "<xs:").replace("<xs:/", "</xs:"));
        let scratch = Scratch::with(&[("old.xsd", &text)]);
        let whole = |document: &str| document.replace("XSI", XSI);
        for (index, document) in new.iter().enumerate() {
            scratch.write(&format!("new/{index}.xml"), whole(document));
        }
        for strategy in ["search", "least"] {
            let judge = || {
                scratch
                    .run(&format!("evolve old.xsd new --strategy {strategy} -o new.xsd"))
                    .exits(0);
                new.iter()
                    .chain([&old])
                    .for_each(|it| scratch.holds(judges, "new.xsd", &whole(it), true));
                scratch.holds(judges, "new.xsd", bad, false);
                let written = scratch.read("new.xsd");
                assert!(strategy == "least" || written.contains(shows), "no {shows} in {written}");
            };
            if std::panic::catch_unwind(std::panic::AssertUnwindSafe(judge)).is_err() {
                eprintln!("^ {strategy}: {new:?}");
                failures += 1;
            }
        }
    }
    assert_eq!(failures, 0);
}

#[test]
fn models_evolve() {
    evolve_each(models(), Judges::Own);
}

#[test]
fn derived_types_evolve() {
    evolve_each(derivations(), Judges::Own);
}

#[test]
fn values_and_attributes_evolve() {
    evolve_each(values(), Judges::Own);
}

#[test]
#[ignore = "needs xmllint and SAXCount"]
fn other_validators_agree_on_every_construct() {
    evolve_each(
        [models(), derivations(), values()].into_iter().flatten().collect(),
        Judges::Outside,
    );
}
