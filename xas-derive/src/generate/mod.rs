//! The code for a checked type. Most of the work is done by the helpers in `xas::__private`.

mod borrow;
mod bounds;
mod builder;
mod by_type;
mod choice;
mod claims;
mod converter;
mod element;
mod shape;
mod simple;
mod structure;
mod write;

use crate::model::{Container, Field, Name, Shape};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, LitStr};

pub fn all(container: &Container<'_>) -> TokenStream {
    let ident = &container.input.ident;
    let parameters = container.input.generics.split_for_impl().1;
    let generics = bounds::with_bounds(container);
    let generator = Generator {
        container,
        own: quote!(#ident #parameters),
        borrowing: borrow::generics(container, &generics),
        generics,
        builders: Default::default(),
        helpers: Default::default(),
    };
    let implementations = match &container.shape {
        Shape::Struct(fields) => generator.structure(fields),
        Shape::Transparent(ty) => generator.transparent(ty),
        Shape::Converted(ty, conversion) => generator.converted(ty, conversion),
        Shape::Tuple(types) => generator.tuple(types),
        Shape::Simple => generator.with_own_value(generator.simple_codec()),
        Shape::FromStr => generator.with_own_value(generator.parsed()),
        Shape::Enumeration { values, other } => generator.enumeration(values, other.as_ref()),
        Shape::Choice(alternatives) => generator.choice(alternatives),
        Shape::ByType(subtypes) => generator.by_type(subtypes),
    };
    let imports = generator.if_borrowing(borrow::imports);
    let (xas, helpers) = (&container.xas, generator.helpers.into_inner());
    // Users cannot change this code, so their lints must not fire on it.
    quote! {
        #[doc(hidden)]
        #[allow(unused, unreachable_pub, private_bounds, deprecated, clippy::all, clippy::pedantic)]
        const _: () = {
            use #xas as __xas;
            use __xas::__private as __p;
            #imports
            #(#helpers)*
            #implementations
        };
    }
}

struct Generator<'a> {
    container: &'a Container<'a>,
    /// The type, with its parameters.
    own: TokenStream,
    generics: Generics,
    /// Those of the implementations that borrow, if there are any.
    borrowing: Option<Generics>,
    /// The builders of a type that borrows, which are asked for twice: the address of the fields, the path, and the type.
    builders: std::cell::RefCell<Vec<(*const Field, String, TokenStream)>>,
    /// The builder types made so far.
    helpers: std::cell::RefCell<Vec<TokenStream>>,
}

impl Generator<'_> {
    fn implement(&self, what: TokenStream, target: impl ToTokens, items: TokenStream) -> TokenStream {
        let (parameters, _, bounds) = self.generics.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #parameters #what for #target #bounds { #items }
        }
    }

    /// Implements `XasCodec` with `items`, the element's name, and `declare` after the type's own declarations.
    fn codec(&self, declare: TokenStream, items: TokenStream) -> TokenStream {
        let element_name = self.container.name.iter().map(constant);
        let declare_own = self.declarations();
        let items = quote! {
            #(fn element_name() -> __p::Option<__xas::Name> { __p::Some(#element_name) })*

            #[inline]
            fn __declare(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                #declare
                #declare_own
                __p::Ok(())
            }

            #items
        };
        self.implement(quote!(__xas::XasCodec), &self.own, items)
    }

    /// Implements `XasCodec` for a type with children, whose `read` consumes the end of its element.
    fn complex_codec(
        &self,
        declare: TokenStream,
        write: TokenStream,
        read: TokenStream,
        more: TokenStream,
    ) -> TokenStream {
        let type_name = constant(&self.container.type_name);
        let inheriting = self.container.name.as_ref().filter(|name| name.namespace.is_none()).map(|name| {
            let (local, name) = (&name.local, constant(name));
            quote! {
                fn __is_element(__name: &__xas::Name, __outer: &str) -> bool {
                    __name.is(__outer, #local)
                }

                fn __expected(__outer: &str) -> __xas::Result<__p::String> {
                    __p::Ok(__p::String::from("the element ") + &__p::shown(&#name, true, __outer))
                }

                fn __write_element(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                    let __name = __writer.__inherit(&#name);
                    __writer.element(__name, self)
                }
            }
        });
        let items = quote! {
            fn type_name() -> __p::Option<__xas::Name> {
                __p::Some(#type_name)
            }

            fn encode(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                #write
            }

            fn decode(__reader: &mut __xas::XmlReader<'_>) -> __xas::Result<Self> {
                __reader.__before_end(<Self as __xas::XasCodec>::__decode_to_end)
            }

            #[inline]
            fn __decode_to_end(__reader: &mut __xas::XmlReader<'_>) -> __xas::Result<Self> {
                #read
            }

            #inheriting
            #more
        };
        self.codec(declare, items)
    }

    fn declarations(&self) -> TokenStream {
        let (prefixes, namespaces): (Vec<_>, Vec<_>) =
            self.container.declarations.iter().map(|(prefix, namespace)| (prefix, namespace)).unzip();
        quote!(#(__writer.declare(#prefixes, #namespaces)?;)*)
    }
}

/// A `Name` that costs nothing at run time. One that inherits its namespace has none here.
fn constant(name: &Name) -> TokenStream {
    let namespace = name.namespace.as_ref().map_or(quote!(""), ToTokens::to_token_stream);
    let prefix = name.prefix.as_ref().map_or(String::new(), |prefix| prefix.value() + ":");
    let qualified = LitStr::new(&(prefix + &name.local.value()), name.local.span());
    quote!(__xas::name!(#namespace, #qualified))
}

/// The `Name` to write.
fn written(name: &Name) -> TokenStream {
    let constant = constant(name);
    if name.namespace.is_some() { constant } else { quote!(__writer.__inherit(&#constant)) }
}

/// Whether `__name` is `name`, within an element in the namespace `__outer`.
fn matches(name: &Name) -> TokenStream {
    let (namespace, local) = (name.namespace.as_ref().map_or(quote!(__outer), ToTokens::to_token_stream), &name.local);
    quote!(__name.__is(#namespace, #local))
}

/// Declares the prefixes of `names`, each once.
fn declare_prefixes<'n>(names: impl IntoIterator<Item = &'n Name>) -> TokenStream {
    let mut seen = vec!["xml".to_string()];
    let each = |Name { prefix, namespace, .. }: &Name| {
        let prefix = prefix.as_ref().filter(|prefix| !seen.contains(&prefix.value()))?;
        seen.push(prefix.value());
        Some(quote!(__writer.declare(#prefix, #namespace)?;))
    };
    names.into_iter().filter_map(each).collect()
}
