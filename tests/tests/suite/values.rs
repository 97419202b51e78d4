//! Typed values and their text.

use crate::generated::{scalar, seeded};
use proptest::prelude::*;
use xas::{Base64, Date, DateTime, Decimal, Duration, Hex, PartialDate, SimpleType, Time, Value, Zoned};

fn respell<T: SimpleType>(text: &str) -> Option<String> {
    Some(T::from_text(text).ok()?.to_value().to_string())
}

#[track_caller]
fn check<T: SimpleType>(valid: &[(&str, &str)], invalid: &[&str]) {
    for (text, canonical) in valid {
        assert_eq!(respell::<T>(text).as_deref(), Some(*canonical), "{text}");
    }
    for text in invalid {
        assert_eq!(respell::<T>(text), None, "{text}");
    }
}

#[test]
fn numbers_follow_xml_schema() {
    check::<bool>(&[("1", "true"), (" false\n", "false")], &["True", "yes", ""]);
    check::<u8>(&[("+007", "7"), ("-0", "0")], &["256", "-1", "1.0", "1 2", "", "\u{a0}1"]);
    check::<u128>(&[("340282366920938463463374607431768211455", "340282366920938463463374607431768211455")], &[]);
    let doubles = [
        ("1E3", "1000"),
        (".5", "0.5"),
        ("5.", "5"),
        ("-0", "-0"),
        ("-INF", "-INF"),
        ("NaN", "NaN"),
        ("1e-7", "0.0000001"),
        ("1e300", "1e300"),
    ];
    check::<f64>(&doubles, &["inf", "Infinity", "nan", "1,5", "0x1", "1e", "."]);
    check::<Decimal>(
        &[
            ("+01.50", "1.50"),
            ("-.05", "-0.05"),
            ("-0", "0"),
            ("00123456789012345678901234567890.10", "123456789012345678901234567890.10"),
        ],
        &["1e3", ".", "-", "1.2.3"],
    );
}

#[test]
fn decimals_compare_by_value_at_any_length() {
    let ordered = [
        "-100000000000000000000.5",
        "-2",
        "-0.5",
        "0",
        "0.000000000000000000000000000000000000000001",
        "0.1",
        "9",
        "10",
        "99999999999999999999",
    ];
    let numbers = ordered.map(|text| text.parse::<Decimal>().unwrap());
    assert!(numbers.windows(2).all(|pair| pair[0] < pair[1]));
    let spellings: std::collections::HashSet<Decimal> =
        ["1.5", "1.50", "1.5000000000000000000000000"].iter().map(|text| text.parse().unwrap()).collect();
    assert_eq!(spellings.len(), 1);
}

#[test]
fn dates_and_times_follow_xml_schema() {
    let moments = [
        ("2024-12-31T24:00:00+00:00", "2025-01-01T00:00:00Z"),
        ("-0044-03-15T12:00:00.120-14:00", "-0044-03-15T12:00:00.12-14:00"),
    ];
    let faulty = [
        "2023-02-29T00:00:00",
        "2024-01-01 00:00:00",
        "2024-01-01T00:00",
        "2024-01-01T23:59:60",
        "2024-01-01T00:00:00+14:01",
        "2024-01-01T00:00:00.0000000001",
    ];
    check::<DateTime>(&moments, &faulty);
    check::<Date>(
        &[("12024-01-01-05:00", "12024-01-01-05:00")],
        &["24-01-01", "02024-01-01", "2024-1-1", "é024-01-01"],
    );
    check::<Time>(&[("24:00:00", "00:00:00")], &["24:00:01", "1:00:00", "12:00:00."]);
    check::<Zoned<PartialDate>>(
        &[("2024-05:00", "2024-05:00"), ("--02-29", "--02-29"), ("---31Z", "---31Z")],
        &["--02-30", "2024-13", "---32"],
    );
    check::<Duration>(
        &[("-P0D", "PT0S"), ("P13M", "P1Y1M"), ("-PT36H0.50S", "-P1DT12H0.5S")],
        &["P", "PT", "P1DT", "P1S", "P1M1Y", "P-1D", "PT1.5M", "P+1D"],
    );
}

#[test]
fn a_zone_is_never_dropped_or_made_up() {
    check::<chrono::NaiveDateTime>(&[], &["2024-01-01T00:00:00Z"]);
    check::<chrono::DateTime<chrono::Utc>>(
        &[("2024-01-01T02:00:00+02:00", "2024-01-01T00:00:00Z")],
        &["2024-01-01T00:00:00"],
    );
    check::<chrono::TimeDelta>(&[("-PT1M", "-PT1M")], &["P1M"]);
}

#[test]
fn binary_data_follows_xml_schema() {
    check::<Base64>(&[(" QUJD\r\n RA== ", "QUJDRA=="), ("", "")], &["QUJDRA", "QUJDRB==", "Q*=="]);
    check::<Hex>(&[("0fA0", "0FA0")], &["0", "0g", "+1"]);
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_text_of_a_value_reads_back_as_it(value in scalar()) {
        let text = value.to_string();
        let back = match &value {
            Value::Boolean(_) => bool::from_text(&text).map(Value::from),
            Value::Integer(_) => i64::from_text(&text).map(Value::from),
            Value::Float(_) => f32::from_text(&text).map(Value::from),
            Value::Double(_) => f64::from_text(&text).map(Value::from),
            Value::Decimal(_) => text.parse().map(Value::Decimal),
            Value::DateTime(_) => text.parse().map(Value::DateTime),
            Value::Date(_) => text.parse().map(Value::Date),
            Value::Time(_) => text.parse().map(Value::Time),
            Value::PartialDate(_) => text.parse().map(Value::PartialDate),
            Value::Duration(_) => text.parse().map(Value::Duration),
            Value::Base64(_) => Base64::from_text(&text).map(|bytes| Value::Base64(bytes.0.into())),
            _ => Hex::from_text(&text).map(|bytes| Value::Hex(bytes.0.into())),
        };
        prop_assert_eq!(back.unwrap(), value);
    }
}
