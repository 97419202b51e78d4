//! `#[derive(XasCodec)]`. Use it through the `xas` crate.
//!
//! `attributes` parses, `model` checks and reports every mistake at its span, and `generate` writes the code.

mod attributes;
mod case;
mod generate;
mod model;
mod types;

/// Implements `XasCodec` for a struct or an enum.
///
/// Each field is a child element of the field's name. An `Option` may be absent, and a collection repeats.
/// `docs/binding.md` in the repository has an example of every attribute.
///
/// | On a type | Meaning |
/// |---|---|
/// | `name = "…"` | its element's name at the root |
/// | `namespace = …`, `prefix = "…"` | for that name and its children; without one, children take their parent's |
/// | `unqualified` | its children are in no namespace |
/// | `declare(p = …)` | more prefixes to declare on its element |
/// | `rename_all = "…"` | `camelCase`, `PascalCase`, `kebab-case`, `snake_case`, `lowercase` or their capitals |
/// | `deny_unknown` | content that no field takes is an error |
/// | `type_name = "…"` | its name for `xsi:type` and codec chains |
/// | `choice`, `flatten`, `xsi_type` | an enum is a choice of elements, of sequences, or by `xsi:type` |
/// | `simple`, `from_str` | it is one value, by its `SimpleType` or by `FromStr` and `Display` |
/// | `bound = "…"` | `where` predicates for the generic types behind its pointers and collections |
/// | `borrow` | its type parameters borrow from the input; a type with a lifetime implements `XasBorrow` without this |
/// | `crate = path` | where `xas` is |
///
/// | On a field | Meaning |
/// |---|---|
/// | `name`, `namespace`, `prefix` | its name |
/// | `attribute`, `qualified` | an attribute; in the type's namespace |
/// | `text` | the element's text |
/// | `list`, `base64`, `hex`, `from_str`, `convert = module` | how one value is written |
/// | `with = module` | the module's `encode` and `decode` handle the element |
/// | `wrapper = "…"` | the items stand in one more element |
/// | `key = "…"` | a map whose entries have their key in this attribute |
/// | `flatten`, `mixed` | its content stands directly in this element; with text among it |
/// | `nillable` | `None` is `xsi:nil` |
/// | `deny_extension` | an `xsi:type` that comes with other attributes is an error |
/// | `default`, `default = …`, `skip` | the value if it is absent; always absent |
/// | `unknown` | an `xas::Unknown` that keeps all other content |
///
/// | On a variant | Meaning |
/// |---|---|
/// | `name`, `namespace`, `prefix`, `rename_all` | as above |
/// | `text`, `flatten` | in a choice, text or a sequence rather than an element |
/// | `other` | in an enumeration, any other string |
/// | `default` | by `xsi_type`, the variant that has no `xsi:type` |
#[proc_macro_derive(XasCodec, attributes(xas))]
pub fn derive_xas_codec(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as syn::DeriveInput);
    model::Container::parse(&input)
        .map_or_else(syn::Error::into_compile_error, |container| generate::all(&container))
        .into()
}
