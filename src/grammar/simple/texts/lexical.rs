//! The lexical spaces of the built-in types, after their white space is treated.

use super::{Estimate, Language};
use crate::grammar::Primitive;
use crate::grammar::simple::facets::Spelling;
use crate::grammar::simple::pattern::{NAME_REST, NAME_START};

pub const DECIMAL: &str = r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
const ESCAPED: &str = "%[0-9a-fA-F]{2}";
/// There is no year 0000.
const YEAR: &str = "-?([1-9][0-9]{3,}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])";
const LEAP_YEAR: &str = "-?[0-9]*(0[48]|[2468][048]|[13579][26]|([02468][048]|[13579][26])00)";
const MONTH: &str = "(0[1-9]|1[0-2])";
const DAY: &str = "(0[1-9]|[12][0-9]|3[01])";
const MONTH_AND_DAY: &str =
    "((0[1-9]|1[0-2])-(0[1-9]|[12][0-9])|(0[13-9]|1[0-2])-30|(0[13578]|1[02])-31)";
const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
const ZONE: &str = "(Z|[-+]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?";

impl Primitive {
    pub fn texts(self, estimate: Estimate) -> Language {
        let expression = match self {
            Primitive::Any | Primitive::String => return Language::EVERYTHING,
            Primitive::Boolean => "true|false|1|0".to_owned(),
            Primitive::Decimal => DECIMAL.to_owned(),
            Primitive::Float | Primitive::Double => {
                format!("{DECIMAL}([eE][-+]?[0-9]+)?|-?INF|NaN")
            }
            Primitive::Duration => {
                let time = r"(T([0-9]+H)?([0-9]+M)?([0-9]+(\.[0-9]+)?S)?)?";
                let shape = format!("-?P([0-9]+Y)?([0-9]+M)?([0-9]+D)?{time}");
                return Language::pattern(shape).without(Language::pattern(".*[PT]"));
            }
            Primitive::DateTime => return dates(&format!("T{TIME}")),
            Primitive::Date => return dates(""),
            Primitive::Time => format!("{TIME}{ZONE}"),
            Primitive::YearMonth => format!("{YEAR}-{MONTH}{ZONE}"),
            Primitive::Year => format!("{YEAR}{ZONE}"),
            Primitive::MonthDay => format!("--{MONTH_AND_DAY}{ZONE}"),
            Primitive::Day => format!("---{DAY}{ZONE}"),
            Primitive::Month => format!("--{MONTH}{ZONE}"),
            Primitive::HexBinary => "([0-9a-fA-F]{2})*".to_owned(),
            Primitive::Base64Binary => {
                let one = "([a-zA-Z0-9+/] ?)";
                format!("({one}{{4}})*({one}{{2}}[AEIMQUYcgkosw048] ?=|{one}[AQgw] ?= ?=)?")
            }
            Primitive::Uri => {
                let (plain, first) =
                    (format!("([^%#]|{ESCAPED})*"), format!("([^%#:/?]|{ESCAPED})*"));
                format!("([a-zA-Z][-+.a-zA-Z0-9]*:{plain}|{first}([/?]{plain})?)(#{plain})?")
            }
            // A document need not bind a prefix.
            Primitive::QualifiedName | Primitive::Notation => match estimate {
                Estimate::Subset => Spelling::LocalName.expression(),
                _ => format!("({0}:)?{0}", Spelling::LocalName.expression()),
            },
        };
        Language::Pattern(expression)
    }
}

fn dates(time: &str) -> Language {
    let leap_days = Language::pattern("-?[0-9]+-02-29.*");
    let missing_days = leap_days.without(Language::pattern(format!("{LEAP_YEAR}-.*")));
    Language::pattern(format!("{YEAR}-{MONTH_AND_DAY}{time}{ZONE}")).without(missing_days)
}

impl Spelling {
    pub(super) fn expression(self) -> String {
        let rest = format!("{NAME_START}{NAME_REST}");
        match self {
            Spelling::Integer => "[-+]?[0-9]+".to_owned(),
            Spelling::Language => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*".to_owned(),
            Spelling::NameToken => format!("[{rest}]+"),
            Spelling::Name => format!("[{NAME_START}][{rest}]*"),
            Spelling::LocalName => format!("[{NAME_START}--:][{rest}--:]*"),
        }
    }
}
