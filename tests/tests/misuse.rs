//! Misuse of the derive is a compile error at the right span.

#[test]
fn each_mistake_is_reported_where_it_is() {
    trybuild::TestCases::new().compile_fail("tests/misuse/*.rs");
}
