//! XML Schema's rules for schemas: each broken once, beside a legal schema that comes close.

use crate::support::Scratch;
use crate::xsd_check::{root, schema};

/// A schema's components, and the rule that they break. No rule is a legal schema.
type Case = (String, &'static str);

const LEGAL: &str = "";

/// `<a/>` is an element particle, and `?`, `*` and `{m,n}` in a tag are its bounds.
fn expand(short: &str) -> String {
    let element = regex::Regex::new(r"<([a-d])\b").unwrap();
    let counted = regex::Regex::new(r" \{(\d+),(\d+)\}").unwrap();
    let short = element.replace_all(short, "<element name='$1'");
    let short =
        short.replace(" ?", " minOccurs='0'").replace(" *", " minOccurs='0' maxOccurs='unbounded'");
    let long = counted.replace_all(&short, " minOccurs='$1' maxOccurs='$2'");
    long.replace('<', "<xs:").replace("<xs:/", "</xs:")
}

fn derived(how: &str, base: &str, own: &str) -> String {
    format!(
        "<complexType name='B'>{base}</complexType><complexType name='D'><complexContent>\
         <{how} base='B'>{own}</{how}></complexContent></complexType>"
    )
}

fn restriction(base: &str, own: &str) -> String {
    derived("restriction", base, own)
}

fn simple(name: &str, base: &str, facets: &str) -> String {
    format!(
        "<simpleType name='{name}'><restriction base='{base}'>{facets}</restriction></simpleType>"
    )
}

fn particles() -> Vec<Case> {
    let heads =
        "<element name='h' type='xs:int'/><element name='m' type='xs:byte' substitutionGroup='h'/>
        <element name='n' substitutionGroup='h'/>";
    let sequence = |inside: &str| format!("<sequence>{inside}</sequence>");
    let in_sequences = [
        ("<a/><b ?/><c */>", "<a/><c {1,3}/>", LEGAL),
        ("<a/><b ?/>", "<sequence><a/></sequence><b {0,0}/>", LEGAL),
        ("<a ?/><b ?/>", "", LEGAL),
        ("<a/><b/>", "", "derivation-ok-restriction.5.3"),
        ("", "<a/>", "derivation-ok-restriction.5.4"),
        ("<a/><b/><c/>", "<a/><b/>", "rcase-Recurse.2"),
        ("<a ?/><b ?/>", "<b/><a/>", "rcase-Recurse.2"),
        ("<a/><b/>", "<a/><b ?/>", "rcase-NameAndTypeOK.3"),
        ("<a/>", "<a nillable='true'/>", "rcase-NameAndTypeOK.2"),
        ("<a type='xs:int' fixed='1'/>", "<a type='xs:byte' fixed='01'/>", LEGAL),
        ("<a type='xs:int' fixed='1'/>", "<a type='xs:int'/>", "rcase-NameAndTypeOK.4"),
        ("<a block='extension'/>", "<a/>", "rcase-NameAndTypeOK.6"),
        ("<a type='xs:int'/>", "<a type='xs:long'/>", "rcase-NameAndTypeOK.7"),
        ("<any {2,3}/>", "<a/><b {1,2}/>", LEGAL),
        ("<any {2,3}/>", "<a/><b {1,3}/>", "rcase-NSRecurseCheckCardinality.2"),
        ("<any namespace='urn:x'/>", "<a/>", "rcase-NSCompat.1"),
        ("<any namespace='urn:x'/>", "<any/>", "rcase-NSSubset.2"),
        ("<any/>", "<any processContents='lax'/>", "rcase-NSSubset.3"),
        ("<choice><a/><b/><c/></choice>", "<choice><a/><c/></choice>", LEGAL),
        ("<choice><a/><b/><c/></choice>", "<choice><c/><a/></choice>", "rcase-RecurseLax.2"),
        ("<choice {1,2}><a/><b/></choice>", "<b/><a/>", LEGAL),
        ("<choice><a/><b/></choice>", "<b/><a/>", "rcase-MapAndSum.2"),
        ("<a ?/><b ?/>", "<choice><a/><b/></choice>", "cos-particle-restrict.2"),
        ("<element ref='h'/><b ?/>", "<element ref='h'/>", LEGAL),
        ("<element ref='h'/><b/>", "<element ref='m'/><b/>", LEGAL),
        ("<element ref='m'/><b/>", "<element ref='h'/><b/>", "rcase-Recurse.2"),
    ];
    let mut cases = Vec::from(
        in_sequences
            .map(|(base, own, rule)| (restriction(&sequence(base), &sequence(own)) + heads, rule)),
    );
    let all = "<all><a/><b ?/><c/></all>";
    cases.extend([
        (restriction(all, &sequence("<c/><a/>")), LEGAL),
        (restriction(all, &sequence("<c/><b/>")), "rcase-RecurseUnordered.2"),
        (
            derived("extension", &sequence("<a/>"), &sequence("<b ?/>"))
                + "<complexType name='E'><complexContent><restriction base='D'>
                   <sequence><a/><b/></sequence></restriction></complexContent></complexType>",
            LEGAL,
        ),
    ]);
    cases
}

fn attributes() -> Vec<Case> {
    let x = |more: &str| format!("<attribute name='x' {more}/>");
    let (required, any) = (x("use='required'"), "<anyAttribute namespace='##local'/>");
    let union = "<simpleType name='U'><union memberTypes='xs:date xs:int'/></simpleType>";
    let group = |inside: &str| format!("<attributeGroup name='g'>{inside}</attributeGroup>");
    vec![
        (restriction(&x("type='U'"), &x("type='xs:byte' use='required'")) + union, LEGAL),
        (restriction(any, &x("")), LEGAL),
        (restriction(&required, &x("")), "derivation-ok-restriction.2.1.1"),
        (
            restriction(&x("type='xs:int'"), &x("type='xs:string'")),
            "derivation-ok-restriction.2.1.2",
        ),
        (restriction(&x("fixed='1'"), &x("")), "derivation-ok-restriction.2.1.3"),
        (restriction("", &x("")), "derivation-ok-restriction.2.2"),
        (restriction(&required, &x("use='prohibited'")), "derivation-ok-restriction.3"),
        (restriction("", any), "derivation-ok-restriction.4.1"),
        (restriction(any, "<anyAttribute/>"), "derivation-ok-restriction.4.2"),
        (derived("extension", &x(""), &x("")), "ct-props-correct.4"),
        (
            derived("extension", &x("type='xs:ID'"), "<attribute name='y' type='xs:ID'/>"),
            "ct-props-correct.5",
        ),
        (group(&x("").repeat(2)), "ag-props-correct.2"),
        (x("type='xs:ID' fixed='v'"), "a-props-correct.3"),
        (x("fixed='1'") + &group("<attribute ref='x' fixed='2'/>"), "au-props-correct.2"),
        ("<attribute name='xmlns'/>".into(), "no-xmlns"),
    ]
}

fn simple_types() -> Vec<Case> {
    let decimal = |facets: &str| simple("T", "xs:decimal", facets);
    let pattern = |value: &str| simple("T", "xs:string", &format!("<pattern value='{value}'/>"));
    let fixed = simple("F", "xs:string", "<maxLength value='5' fixed='true'/>");
    let open = simple("O", "xs:decimal", "<maxExclusive value='5'/><totalDigits value='2'/>");
    let notation = simple("T", "xs:NOTATION", "<enumeration value='png'/>");
    vec![
        (decimal("<minInclusive value='1'/><maxInclusive value='1'/>"), LEGAL),
        (
            decimal("<minInclusive value='1'/><maxExclusive value='1'/>"),
            "minInclusive-less-than-maxExclusive",
        ),
        (
            decimal("<minInclusive value='1'/><minExclusive value='2'/>"),
            "minInclusive-minExclusive",
        ),
        (decimal("<totalDigits value='3'/><totalDigits value='3'/>"), "src-single-facet-value"),
        (open.clone() + &simple("T", "O", "<maxExclusive value='5'/>"), LEGAL),
        (open + &simple("T", "O", "<maxInclusive value='1.25'/>"), "cos-st-restricts.1.3.2"),
        (fixed.clone() + &simple("T", "F", "<maxLength value='05'/>"), LEGAL),
        (fixed + &simple("T", "F", "<maxLength value='4'/>"), "cos-st-restricts.1.3.2"),
        (
            simple("T", "xs:string", "<length value='2'/><minLength value='1'/>"),
            "length-minLength-maxLength",
        ),
        (simple("T", "xs:anySimpleType", ""), "cos-st-restricts.1.1"),
        (pattern(r"[-a-z][a-z-][\[\-]\{"), LEGAL),
        (pattern("a}"), "Datatypes, appendix F"),
        (pattern("[[a]"), "Datatypes, appendix F"),
        (notation.clone() + "<notation name='png' public='p'/>", LEGAL),
        (notation, "enumeration-valid-restriction"),
        ("<attribute name='x' type='xs:NOTATION'/>".into(), "enumeration-required-notation"),
        (
            "<simpleType name='U'><union memberTypes='xs:NMTOKENS'/></simpleType>
             <simpleType name='L'><list itemType='U'/></simpleType>"
                .into(),
            "cos-st-restricts.2.1",
        ),
    ]
}

fn the_rest() -> Vec<Case> {
    let content = |kind: &str, step: &str| {
        format!(
            "<complexType name='D'><{kind}Content><{step} base='xs:int'/></{kind}Content></complexType>"
        )
    };
    let keyed = |path: &str| {
        format!(
            "<element name='r'><key name='k'><selector xpath='{path}'/><field xpath='.'/></key></element>"
        )
    };
    vec![
        (content("simple", "extension"), LEGAL),
        (content("simple", "restriction"), "src-ct.2"),
        (content("complex", "restriction"), "src-ct.1"),
        (
            restriction("", "").replace("'D'", "'D' mixed='true'"),
            "derivation-ok-restriction.5.4.1.2",
        ),
        (restriction("", "").replacen("'B'", "'B' final='#all'", 1), "derivation-ok-restriction.1"),
        (
            "<element name='h' type='xs:int' final='restriction'/>
             <element name='m' type='xs:byte' substitutionGroup='h'/>"
                .into(),
            "e-props-correct.4",
        ),
        (keyed(".//a | child::b/*"), LEGAL),
        (keyed("a/@b"), "c-selector-xpath"),
        ("<group name='g'><sequence ?><a/></sequence></group>".into(), "s4s-att-not-allowed"),
        ("<annotation>words</annotation>".into(), "s4s-elt-invalid-content"),
        ("<import/>".into(), "src-import.1"),
        (
            "<complexType name='T'><sequence><a type='Gone' {0,0}/></sequence></complexType>"
                .into(),
            "src-resolve",
        ),
    ]
}

const REDEFINED: &str =
    "<group name='g'><sequence><a/><b ?/></sequence></group><complexType name='T'/>
    <attributeGroup name='h'><attribute name='x'/></attributeGroup>";

fn redefinitions() -> Vec<Case> {
    let group = |inside: &str| format!("<group name='g'><sequence>{inside}</sequence></group>");
    let cases = [
        (group("<a/><b/>"), LEGAL),
        (group("<group ref='g'/><c/>"), LEGAL),
        (group("<a/><c/>"), "rcase-Recurse.2"),
        (group("<group ref='g' ?/>"), "src-redefine.6.1.2"),
        ("<complexType name='T'/>".into(), "src-redefine.5"),
        (
            "<attributeGroup name='h'><attribute name='y'/></attributeGroup>".into(),
            "derivation-ok-restriction.2.2",
        ),
    ];
    cases
        .map(|(inside, rule)| {
            (format!("<redefine schemaLocation='old.xsd'>{inside}</redefine>"), rule)
        })
        .into()
}

/// Each schema as `s.xsd`, beside a document that has nothing to do with its fault.
fn for_each_case(judge: impl Fn(&Scratch, &str)) {
    let scratch = Scratch::with(&[("old.xsd", &schema(&expand(REDEFINED))), ("d.xml", "<top/>")]);
    for (body, rule) in
        [particles(), attributes(), simple_types(), the_rest(), redefinitions()].concat()
    {
        println!("{body}");
        scratch.write("s.xsd", schema(&expand(&(body + "<element name='top'/>"))));
        judge(&scratch, rule);
    }
}

#[test]
fn a_broken_rule_is_named_and_documents_are_still_checked() {
    for_each_case(|scratch, rule| {
        let examined =
            scratch.run("check s.xsd --format json").exits((rule != LEGAL).into()).json();
        if rule != LEGAL {
            let [fault] = &examined["faults"].as_array().unwrap()[..] else {
                panic!("{examined:#}")
            };
            let message = fault["message"].as_str().unwrap();
            assert!(message.contains(&format!("({rule}")) && fault["file"] == "s.xsd", "{fault}");
            scratch.run("check s.xsd d.xml").exits(0).says(&format!("warning: {message}"));
        }
    });
}

#[test]
#[ignore = "needs Xerces"]
fn xerces_agrees_on_each_rule() {
    // Xerces-C compares no `processContents` here, and counts no inherited ID.
    const UNCHECKED_BY_XERCES: [&str; 2] = ["rcase-NSSubset.3", "ct-props-correct.5"];
    for_each_case(|scratch, rule| {
        let objection = scratch.xerces_objection("s.xsd", &["d.xml"]);
        let is_refused = rule != LEGAL && !UNCHECKED_BY_XERCES.contains(&rule);
        assert_eq!(objection.is_some(), is_refused, "{rule}: {objection:?}");
    });
}

#[test]
fn compare_and_evolve_warn_of_a_broken_rule_and_go_on() {
    let faulty = expand(&restriction("<sequence><a/></sequence>", "<sequence><b/></sequence>"));
    let scratch =
        Scratch::with(&[("s.xsd", &schema(&(faulty + &root("")))), ("d.xml", "<r><new/></r>")]);
    let warning = "warning: this does not restrict `B`";
    scratch.run("compare s.xsd s.xsd").exits(0).says(warning);
    scratch.run("evolve s.xsd d.xml -o new.xsd").exits(0).says(warning);
    scratch.run("check new.xsd d.xml").exits(0).says(warning);
}

#[test]
fn a_restriction_past_the_budget_is_undecided() {
    let members: String = (0..300).map(|index| format!("<element name='m{index}'/>")).collect();
    let body = restriction(
        &format!("<choice *>{members}</choice>"),
        &format!("<sequence>{members}</sequence>"),
    );
    let scratch = Scratch::with(&[("s.xsd", &schema(&expand(&body)))]);
    scratch.run("check s.xsd").exits(0);
    scratch.run("check s.xsd --max-states 400").exits(3).says("cannot tell whether this restricts");
}

#[test]
fn a_long_chain_of_extensions_can_be_restricted() {
    let link = |index: usize, how: &str| {
        format!(
            "<complexType name='T{}'><complexContent><{how} base='T{index}'/></complexContent></complexType>",
            index + 1
        )
    };
    let chain: String = (0..5000).map(|index| link(index, "extension")).collect();
    let first = "<complexType name='T0'><sequence><a/></sequence></complexType>";
    let body = format!("{first}{chain}{}", link(5000, "restriction"));
    Scratch::with(&[("s.xsd", &schema(&expand(&body)))])
        .run("check s.xsd")
        .exits(1)
        .says("needs children");
}
