//! How the time and the memory of `migrate` grow with its documents.

use crate::bench::{Bench, Target};

const DTD: &str = "<!ELEMENT list (staff* | item+)> <!ELEMENT item (#PCDATA)>
<!ELEMENT staff (name, age, zip, email)> <!ELEMENT name (firstname, lastname)>
<!ELEMENT firstname (#PCDATA)> <!ELEMENT lastname (#PCDATA)> <!ELEMENT age (#PCDATA)>
<!ELEMENT zip (#PCDATA)> <!ELEMENT email (#PCDATA)>";

const SCRIPT: &str = "def_cm(street, (#PCDATA))\ndel_elm(staff, age)\nins_opr(staff, seq, 2, 2)
ins_elm(staff, street, 2.1)\nagg_elm(staff, address, 2)\next_elm(staff, 1)\ndel_opr(staff, 1)
agg_elm(list, items, 2)\nrename_elm(item, entry)";

const RECORD: &str = "  <staff>\n    <name>\n      <firstname>Night</firstname>\n      \
    <lastname>Porter</lastname>\n    </name>\n    <age>41</age>\n    <zip>305-0001</zip>\n    \
    <email>lodge@example.org</email>\n  </staff>\n";
/// Ten bytes, so that ten megabytes are one parent with a million children.
const CHILD: &str = "  <item/>\n";

const MEGABYTE: usize = 1_000_000;

pub fn migrate(bench: &mut Bench) {
    bench.write("s.dtd", DTD);
    bench.write("s.edit", SCRIPT);
    let line =
        |input: &str| format!("hedgerow migrate s.dtd s.edit {input} --out-dir out --allow-loss");
    // The program's own code is a third of the peak on the small file.
    bench.write("d.xml", document(RECORD, 0));
    let idle = bench.peak_megabytes(&line("d.xml"), 0);
    bench.report("peak MB on an empty list", idle, Target::None);
    for (shape, unit) in [("records", RECORD), ("children of one parent", CHILD)] {
        let [small, large] = [10, 100].map(|megabytes| {
            bench.write("d.xml", document(unit, megabytes));
            let (seconds, peak) =
                (bench.seconds(&line("d.xml"), 0, 2), bench.peak_megabytes(&line("d.xml"), 0));
            bench.report(&format!("{megabytes} MB of {shape}: seconds"), seconds, Target::None);
            let what = format!("{megabytes} MB of {shape}: peak memory / size");
            let limit = if megabytes < 100 { Target::None } else { Target::AtMost(4.0) };
            bench.report(&what, peak / megabytes as f64, limit);
            let what = format!("{what}, less that");
            bench.report(&what, (peak - idle) / megabytes as f64, Target::AtMost(4.0));
            seconds
        });
        bench.report(
            &format!("{shape}: time for 100 MB / for 10 MB"),
            large / small,
            Target::AtMost(13.0),
        );
    }
    (0..6).for_each(|number| bench.write(&format!("many/{number}.xml"), document(RECORD, 20)));
    let peak = bench.peak_megabytes(&line("many"), 0);
    bench.report("six files of 20 MB: peak memory / size of one", peak / 20.0, Target::AtMost(4.0));
}

fn document(unit: &str, megabytes: usize) -> String {
    format!("<list>\n{}</list>\n", unit.repeat(megabytes * MEGABYTE / unit.len()))
}
