//! Programs written against the last release. README.md says what each proves.

#[allow(warnings, clippy::all)] // Generated, and only ever compiled.
#[rustfmt::skip]
mod api;

#[cfg(doctest)]
#[doc = include_str!("examples.md")]
struct Examples;

/// The one attribute of the derive that neither the examples nor the generated code have.
#[test]
fn simple_uses_the_types_own_conversion() {
    #[derive(xas::XasCodec, Debug, PartialEq)]
    #[xas(simple, name = "percent")]
    struct Percent(u8);

    impl xas::SimpleType for Percent {
        fn to_value(&self) -> xas::Value<'_> {
            format!("{}%", self.0).into()
        }

        fn from_text(text: &str) -> xas::Result<Self> {
            u8::from_text(text.trim_end_matches('%')).map(Percent)
        }
    }
    xas_tests::both_ways("<percent>7%</percent>", Percent(7));
}
