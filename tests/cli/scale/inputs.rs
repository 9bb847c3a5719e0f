//! Inputs of any size, each as a DTD and as an XSD. The tests and the benchmark share them.

/// Files by name and text.
pub type Files = Vec<(&'static str, String)>;

/// A record of `width` optional fields in `s.dtd` and `s.xsd`, and a document with one stray child.
/// Versions `v2` and `v3` each have one more field, and `s.edit` renames a field.
pub fn wide_record(width: usize) -> Files {
    let fields = |further: Option<(usize, &str)>| {
        let mut fields: Vec<String> = (0..width).map(|index| format!("n{index}")).collect();
        if let Some((index, name)) = further {
            fields.insert(index, name.to_owned());
        }
        fields
    };
    let (first, second, third) = (fields(None), fields(Some((6, "x"))), fields(Some((8, "y"))));
    vec![
        ("s.dtd", record_dtd(&first)),
        ("v2.dtd", record_dtd(&second)),
        ("v3.dtd", record_dtd(&third)),
        ("s.xsd", record_xsd(&first)),
        ("v2.xsd", record_xsd(&second)),
        ("v3.xsd", record_xsd(&third)),
        ("d.xml", "<r><n1/><x/><n5/></r>\n".to_owned()),
        ("s.edit", "rename_elm(n1, first)\n".to_owned()),
    ]
}

fn record_dtd(fields: &[String]) -> String {
    let declaration = |name: &String| {
        let content = if name.starts_with('n') { "(#PCDATA)" } else { "EMPTY" };
        format!("<!ELEMENT {name} {content}>\n")
    };
    let declarations: String = fields.iter().map(declaration).collect();
    format!("<!ELEMENT r ({}?)>\n{declarations}", fields.join("?, "))
}

fn record_xsd(fields: &[String]) -> String {
    let particle = |name| format!("<xs:element name='{name}' type='xs:string' minOccurs='0'/>\n");
    xsd(&global_element("r", &fields.iter().map(particle).collect::<String>(), ""))
}

/// A list of `<e>`, and a document with `count` children of as many new names.
pub fn new_children(count: usize) -> Files {
    let children: String = (0..count).map(|index| format!("<n{index}>x</n{index}>\n")).collect();
    let list = "<xs:element name='e' type='xs:string' minOccurs='0' maxOccurs='unbounded'/>\n";
    vec![
        ("s.dtd", "<!ELEMENT r (e*)><!ELEMENT e (#PCDATA)>".to_owned()),
        ("s.xsd", xsd(&global_element("r", list, ""))),
        ("d.xml", format!("<r>{children}</r>")),
    ]
}

/// A binary tree of `count` declarations, and a document in which each element ends in a new child.
pub fn declarations(count: usize) -> Files {
    let mut dtd = "<!ELEMENT r (n0)>\n".to_owned();
    let mut globals = global_element("r", "<xs:element ref='n0'/>\n", "");
    for index in 0..count {
        let (name, mut particles) = (format!("n{index}"), "<xs:element ref='t'/>\n".to_owned());
        let Some([left, right]) = branches(index, count) else {
            dtd += &format!("<!ELEMENT {name} (t)>\n");
            globals += &global_element(&name, &particles, "");
            continue;
        };
        dtd += &format!("<!ELEMENT {name} (t,n{left}?,n{right}?)>\n");
        dtd += &format!("<!ATTLIST {name} k CDATA #IMPLIED>\n");
        for branch in [left, right] {
            particles += &format!("<xs:element ref='n{branch}' minOccurs='0'/>\n");
        }
        globals += &global_element(&name, &particles, "<xs:attribute name='k' type='xs:string'/>");
    }
    vec![
        ("s.dtd", dtd + "<!ELEMENT t (#PCDATA)>"),
        ("s.xsd", xsd(&(globals + "<xs:element name='t' type='xs:string'/>\n"))),
        ("d.xml", format!("<r>{}</r>", subtree(0, count))),
    ]
}

fn branches(index: usize, count: usize) -> Option<[usize; 2]> {
    (2 * index + 2 < count).then_some([2 * index + 1, 2 * index + 2])
}

fn subtree(index: usize, count: usize) -> String {
    let below = branches(index, count).into_iter().flatten();
    let below: String = below.map(|branch| subtree(branch, count)).collect();
    format!("<n{index}><t/>{below}<x/></n{index}>")
}

fn global_element(name: &str, particles: &str, attributes: &str) -> String {
    format!(
        "<xs:element name='{name}'><xs:complexType><xs:sequence>\n{particles}\
         </xs:sequence>{attributes}</xs:complexType></xs:element>\n"
    )
}

fn xsd(components: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{components}</xs:schema>\n")
}
