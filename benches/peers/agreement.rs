//! How far an evolved schema is from its publisher's next version, over the steps of real histories.

use crate::bench::{Bench, Target, corpus, hedgerow};

pub fn agreement(bench: &mut Bench) {
    // The measure varies each element of the documents, and has libxml2 judge it under both schemas.
    let output = bench.run(&format!("{} {}", corpus("../versions/agreement"), hedgerow()), 0);
    let report = String::from_utf8(output.stdout).unwrap();
    let totals =
        report.lines().last().unwrap().split(|character: char| !character.is_ascii_digit());
    let [strict, loose] = totals.filter_map(|figure| figure.parse().ok()).collect::<Vec<f64>>()[..]
    else {
        panic!("no totals in {report}");
    };
    bench.report("variants that the publisher takes and we do not", strict, Target::None);
    bench.report("variants that we take and the publisher does not", loose, Target::AtMost(35.0));
    bench.report("disagreements", strict + loose, Target::AtMost(90.0));
}
