//! Types that are one value: enumerations, newtypes and tuples.

use super::borrow::{self, Mode};
use super::converter::{Converter, converter};
use super::{Generator, constant, shape};
use crate::model::Conversion;
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, LitStr, Type};

impl Generator<'_> {
    pub(super) fn simple_codec(&self) -> TokenStream {
        self.codec(quote!(), quote!(__xas::__simple_codec_methods!();))
    }

    /// `codec`, and `XasBorrow` for a type whose conversion is the user's, and so copies.
    pub(super) fn with_own_value(&self, codec: TokenStream) -> TokenStream {
        let borrow = self.if_borrowing(|| self.implement_borrowing(quote!(__xas::XasBorrow), &self.own, quote!()));
        quote!(#codec #borrow)
    }

    /// The items of `SimpleType` for a type that is made from a `__value`.
    fn simple_items(
        &self,
        shape: TokenStream,
        has_prefixes: TokenStream,
        to_value: TokenStream,
        from_value: TokenStream,
    ) -> TokenStream {
        let type_name = constant(&self.container.type_name);
        quote! {
            const HAS_PREFIXES: bool = #has_prefixes;

            fn schema_type() -> __xas::Name {
                #type_name
            }

            #[inline]
            fn __value_shape() -> __p::ValueShape {
                #shape
            }

            #[inline]
            fn to_value(&self) -> __xas::Value<'_> {
                #to_value
            }

            #[inline]
            fn from_text(__text: &str) -> __xas::Result<Self> {
                <Self as __xas::SimpleType>::from_value(&__xas::Value::from(__text))
            }

            #[inline]
            fn from_value(__value: &__xas::Value<'_>) -> __xas::Result<Self> {
                #from_value
            }
        }
    }

    fn simple(
        &self,
        shape: TokenStream,
        has_prefixes: TokenStream,
        to_value: TokenStream,
        from_value: TokenStream,
    ) -> TokenStream {
        let simple = self.implement(
            quote!(__xas::SimpleType),
            &self.own,
            self.simple_items(shape, has_prefixes, to_value, from_value),
        );
        let codec = self.simple_codec();
        quote!(#simple #codec)
    }

    pub(super) fn converted(&self, ty: &Type, conversion: &Conversion) -> TokenStream {
        let Converter { to, from, has_prefixes, shape } = converter(ty, conversion);
        let codec = self.simple(shape, has_prefixes, quote!(#to(&self.0)), quote!(#from(__value).map(Self)));
        if !matches!(conversion, Conversion::Simple | Conversion::List(_)) {
            return self.with_own_value(codec);
        }
        let borrow = self.if_borrowing(|| {
            let from = self.convert(ty, conversion, quote!(__value), Mode::Borrow);
            self.borrow_simple(quote!(#from.map(Self)))
        });
        quote!(#codec #borrow)
    }

    pub(super) fn parsed(&self) -> TokenStream {
        self.simple(
            quote!(__p::ValueShape::string()),
            quote!(false),
            quote!(__p::display_to_value(self)),
            quote!(__p::parse_from_value(__value)),
        )
    }

    pub(super) fn tuple(&self, types: &[Type]) -> TokenStream {
        let converters: Vec<_> = types.iter().map(|ty| converter(ty, &Conversion::Simple)).collect();
        let (to, from): (Vec<_>, Vec<_>) = converters.iter().map(|converter| (&converter.to, &converter.from)).unzip();
        let indices = (0..types.len()).map(syn::Index::from);
        let items: Vec<_> = (0..types.len()).map(|index| format_ident!("__item{index}")).collect();
        let shapes = converters.iter().map(|converter| &converter.shape);
        let borrow = self.if_borrowing(|| {
            let values = types
                .iter()
                .zip(&items)
                .map(|(ty, item)| self.convert(ty, &Conversion::Simple, quote!(&#item), Mode::Borrow));
            self.borrow_simple(quote! {
                let [#(#items),*] = __p::borrow_fixed_list(__value, __source)?;
                __p::Ok(Self(#(#values?),*))
            })
        });
        let codec = self.simple(
            quote!(__p::ValueShape::Tuple([#(#shapes),*].into())),
            quote!(false),
            quote!(__xas::Value::List([#(#to(&self.#indices).into_owned()),*].into())),
            quote! {
                let [#(#items),*] = __p::fixed_list(__value)?;
                __p::Ok(Self(#(#from(&#items)?),*))
            },
        );
        quote!(#codec #borrow)
    }

    pub(super) fn enumeration(&self, values: &[(Ident, LitStr)], other: Option<&(Ident, Box<Type>)>) -> TokenStream {
        let (variants, texts): (Vec<_>, Vec<_>) = values.iter().map(|(variant, text)| (variant, text)).unzip();
        let mut shape = quote!(__p::ValueShape::words(&[#(#texts),*]));
        let write_other = other.map(|(variant, ty)| {
            let Converter { to, shape: rest, .. } = converter(ty, &Conversion::Simple);
            shape = quote!(__p::ValueShape::Union([#shape, #rest].into()));
            quote!(Self::#variant { 0: __other } => #to(__other),)
        });
        let read = |mode| {
            let read_other = match other {
                Some((variant, ty)) => {
                    let from = self.convert(ty, &Conversion::Simple, quote!(__value), mode);
                    quote!(#from.map(Self::#variant))
                }
                None => quote!(__p::Err(__p::not_enumerated(&[#(#texts),*], &__text))),
            };
            quote! {
                let __text = __p::text_of(__value)?;
                let __find = |__text: &str| match __text {
                    #(#texts => __p::Some(Self::#variants {}),)*
                    _ => __p::None,
                };
                match __find(&__text).or_else(|| __find(&__p::collapsed(&__text))) {
                    __p::Some(__found) => __p::Ok(__found),
                    __p::None => #read_other,
                }
            }
        };
        let write = quote!(match self { #(Self::#variants {} => __xas::Value::from(#texts),)* #write_other });
        let codec = self.simple(shape, quote!(false), write, read(Mode::Copy));
        let borrow = self.if_borrowing(|| self.borrow_simple(read(Mode::Borrow)));
        quote!(#codec #borrow)
    }

    /// A newtype is a value too if its field is. The `for` keeps that bound from being an error where it is not.
    pub(super) fn transparent(&self, ty: &Type) -> TokenStream {
        let inner = quote_spanned!(ty.span()=> <#ty as __xas::XasCodec>);
        let codec = self.complex_codec(
            quote!(#inner::__declare(&self.0, __writer)?;),
            quote!(#inner::encode(&self.0, __writer)),
            quote!(#inner::__decode_to_end(__reader).map(Self)),
            shape::method(quote!(__shape), shape::of_type(ty)),
        );
        let mut generics = self.container.input.generics.clone();
        generics.make_where_clause().predicates.push(syn::parse_quote!(for<'__any> #ty: __xas::SimpleType));
        let ((parameters, _, bounds), own) = (generics.split_for_impl(), &self.own);
        let Converter { to, from, has_prefixes, shape } = converter(ty, &Conversion::Simple);
        let items = self.simple_items(shape, has_prefixes, quote!(#to(&self.0)), quote!(#from(__value).map(Self)));
        let borrow = self.if_borrowing(|| self.borrow_transparent(ty));
        quote! {
            #codec
            #borrow

            #[automatically_derived]
            impl #parameters __xas::SimpleType for #own #bounds { #items }
        }
    }

    fn borrow_transparent(&self, ty: &Type) -> TokenStream {
        let read = self.read_own(ty, Mode::Borrow);
        let codec = self.borrow_codec(quote!(#read.map(Self)), quote!());
        let mut generics = borrow::with_input_lifetime(&self.container.input.generics);
        generics.make_where_clause().predicates.push(syn::parse_quote!(for<'__any> #ty: __p::BorrowValue<'__de>));
        let ((parameters, _, bounds), own) = (generics.split_for_impl(), &self.own);
        let items =
            borrow::from_source(quote!(<#ty as __p::BorrowValue<'__de>>::from_source(__value, __source).map(Self)));
        quote! {
            #codec

            #[automatically_derived]
            impl #parameters __p::BorrowValue<'__de> for #own #bounds { #items }
        }
    }
}
