//! Arithmetic on decimals, and the value types in other crates' hands.

use std::io::Write;
use std::process::{Command, Stdio};
use xas::{Decimal, Rounding, XasCodec};

const ROUNDINGS: [(Rounding, &str); 6] = [
    (Rounding::HalfAwayFromZero, "ROUND_HALF_UP"),
    (Rounding::HalfEven, "ROUND_HALF_EVEN"),
    (Rounding::TowardZero, "ROUND_DOWN"),
    (Rounding::AwayFromZero, "ROUND_UP"),
    (Rounding::Floor, "ROUND_FLOOR"),
    (Rounding::Ceiling, "ROUND_CEILING"),
];

fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

#[test]
fn sums_and_products_are_exact_and_keep_their_scale() {
    assert_eq!((decimal("0.10") + decimal("0.2")).to_string(), "0.30");
    assert_eq!((decimal("19.99") * Decimal::from(3) - decimal("60")).to_string(), "-0.03");
    assert_eq!((Decimal::from(i64::MAX) + decimal("1.0")).to_string(), "9223372036854775808.0");
    assert_eq!((-Decimal::from(i64::MIN)).to_string(), "9223372036854775808");
    assert_eq!((decimal("99999999999999999999.5") - decimal("99999999999999999999")).to_parts(), Some((5, 1)));
    let mut total: Decimal = ["1.5", "2.25", "-4"].map(decimal).iter().sum();
    total *= &decimal("2");
    assert_eq!((total.to_string(), total.abs().to_string()), ("-0.50".into(), "0.50".into()));
}

#[test]
fn each_rounding_goes_its_way() {
    for (text, expected) in [
        ("2.5", "3 2 2 3 2 3"),
        ("-2.5", "-3 -2 -2 -3 -3 -2"),
        ("3.5", "4 4 3 4 3 4"),
        ("-0.4", "0 0 0 -1 -1 0"),
        ("7.00", "7 7 7 7 7 7"),
    ] {
        assert_eq!(ROUNDINGS.map(|(rounding, _)| decimal(text).round(0, rounding).to_string()).join(" "), expected);
    }
    assert_eq!(decimal("7").round(2, Rounding::Floor).to_string(), "7.00");
}

#[test]
#[ignore = "needs Python"]
fn pythons_decimal_agrees() {
    let mut dice = fastrand::Rng::with_seed(1);
    let mut number = || {
        let lengths = [0, 1, 2, 3, 9, 18, 19, 20, 45, 260];
        let [whole, fraction] = [(); 2]
            .map(|()| String::from_iter((0..lengths[dice.usize(..10)]).map(|_| b"0059123"[dice.usize(..7)] as char)));
        decimal(&format!("{}0{whole}.{fraction}", ["", "-"][dice.usize(..2)]))
    };
    let pairs: Vec<_> = (0..3000).map(|_| (number(), number())).collect();
    let script = format!(
        "import sys\nfrom decimal import *\ngetcontext().prec = 2000\nfor line in sys.stdin.read().splitlines():\n \
         a, b = map(Decimal, line.split())\n \
         print(*(format(x or abs(x), 'f') for x in [a + b, a - b, a * b] + [a.quantize(Decimal('0.01'), r) for r in [{}]]))",
        ROUNDINGS.map(|(_, name)| name).join(",")
    );
    let mut python =
        Command::new("python3").args(["-c", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    python
        .stdin
        .take()
        .unwrap()
        .write_all(String::from_iter(pairs.iter().map(|(a, b)| format!("{a} {b}\n"))).as_bytes())
        .unwrap();
    let theirs = String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(theirs.lines().count(), pairs.len());
    for ((a, b), expected) in pairs.iter().zip(theirs.lines()) {
        let ours = [a + b, a - b, a * b].into_iter().chain(ROUNDINGS.map(|(rounding, _)| a.round(2, rounding)));
        assert_eq!(Vec::from_iter(ours.map(|number| number.to_string())).join(" "), expected, "{a} {b}");
    }
}

#[test]
fn rust_decimal_converts_exactly_or_not_at_all() {
    #[derive(XasCodec, Debug, PartialEq)]
    struct Price(rust_decimal::Decimal);
    xas_tests::both_ways("<Price>1.50</Price>", Price(rust_decimal::Decimal::new(150, 2)));
    for text in ["-79228162514264337593543950335", "0.0000000000000000000000000001", "1.50"] {
        assert_eq!(Decimal::from(rust_decimal::Decimal::try_from(decimal(text)).unwrap()).to_string(), text);
    }
    assert_eq!(rust_decimal::Decimal::try_from(decimal(&format!("10.{:040}", 0))).unwrap(), 10.into());
    for text in ["79228162514264337593543950336", "0.00000000000000000000000000001"] {
        assert!(rust_decimal::Decimal::try_from(decimal(text)).is_err(), "{text}");
    }
}

#[test]
fn values_are_their_xml_text_in_json() {
    type All = (
        Decimal,
        xas::DateTime,
        xas::Date,
        xas::Duration,
        xas::Base64,
        xas::Hex,
        xas::Name,
        xas::List<u8>,
        xas::AnyElement,
    );
    let json = r#"["1.50","2024-03-01T18:00:00+02:00","2024-03-01","P1Y2D","AQI=","0AFF","{urn:a}p:b",[1,2],"<x k=\"1\">y</x>"]"#;
    let all: All = serde_json::from_str(json).unwrap();
    assert_eq!((all.0.to_parts(), &all.4.0[..], all.6.namespace()), (Some((150, 2)), &[1, 2][..], "urn:a"));
    assert_eq!(serde_json::to_string(&all).unwrap(), json);
    assert!(
        serde_json::from_str::<Decimal>(r#""1,50""#).is_err() && serde_json::from_str::<xas::Name>(r#""p:b""#).is_err()
    );
}
