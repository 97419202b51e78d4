use xas::{AnyElement, Unknown, XasCodec};

#[derive(XasCodec)]
struct Keeps(#[xas(unknown)] Unknown);

#[derive(XasCodec)]
#[xas(deny_unknown)]
struct Denies(#[xas(name = "a")] u8);

#[derive(XasCodec)]
struct Text(#[xas(text)] String);

#[derive(XasCodec)]
struct Id(#[xas(attribute, name = "id")] u8);

#[derive(XasCodec)]
struct UnknownInOption(#[xas(flatten)] Option<Keeps>);

#[derive(XasCodec)]
struct UnknownTwice(#[xas(flatten)] Keeps, #[xas(unknown)] Unknown);

#[derive(XasCodec)]
struct DeniesAndKeeps(#[xas(flatten)] Denies, #[xas(unknown)] Unknown);

#[derive(XasCodec)]
struct TextTwice(#[xas(flatten)] Text, #[xas(flatten)] Box<Text>);

#[derive(XasCodec)]
#[xas(namespace = "urn:a")]
struct SameElement(#[xas(name = "a")] u8, #[xas(flatten)] Denies);

#[derive(XasCodec)]
struct SameAttribute(#[xas(flatten)] Id, #[xas(attribute, name = "id")] u8);

#[derive(XasCodec)]
struct RepeatedAttribute(#[xas(flatten)] Vec<Id>);

#[derive(XasCodec)]
struct TwoWildcards(#[xas(flatten)] AnyElement, #[xas(flatten)] Vec<AnyElement>);

#[derive(XasCodec)]
#[xas(bound = "u8: Copy")]
struct NotGeneric;

fn main() {}
