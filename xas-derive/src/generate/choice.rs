//! Enums that are a choice of elements, sequences and text.

use super::borrow::Mode;
use super::builder::{FLAGS, child_methods};
use super::claims::yields;
use super::element::write_element;
use super::write::Parts;
use super::{Generator, declare_prefixes, shape};
use crate::model::{Alternative, FieldKind};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

impl Generator<'_> {
    pub(super) fn choice(&self, alternatives: &[Alternative]) -> TokenStream {
        let owner = &self.container.input.ident;
        let paths: Vec<_> = alternatives.iter().map(|Alternative { ident, .. }| quote!(#owner::#ident)).collect();
        let builder = self.choice_builder(alternatives, &paths);
        let arms = alternatives.iter().zip(&paths).map(|(alternative, path)| match &alternative.fields[..] {
            [field] if alternative.nests => {
                let FieldKind::Element { name, content, .. } = &field.place else {
                    unreachable!("only an element nests")
                };
                let element = write_element(name, content, &quote!(), path);
                quote!(__value @ #path { .. } => { #element })
            }
            fields => {
                let Parts { pattern, content, .. } = Parts::of(fields, path);
                quote!(#pattern => { #content })
            }
        });
        let names =
            alternatives.iter().flat_map(|alternative| &alternative.fields).filter_map(|field| match &field.place {
                FieldKind::Element { name, .. } => Some(name),
                _ => None,
            });
        let declare_own = self.declarations();
        let at_root = self.container.name.is_none().then(|| {
            quote! {
                fn __write_element(&self, __writer: &mut __xas::XmlWriter<'_>) -> __xas::Result<()> {
                    #declare_own
                    __p::Flatten::write_content(self, __writer)
                }

                fn __is_element(__name: &__xas::Name, __outer: &str) -> bool {
                    __p::is_choice::<#builder>(__name, __outer)
                }

                fn __read_element(__reader: &mut __xas::XmlReader<'_>) -> __xas::Result<Self> {
                    __p::read_choice::<#builder>(__reader)
                }

                fn __expected(__outer: &str) -> __xas::Result<__p::String> {
                    __p::Ok(__p::one_of::<#builder>(__outer))
                }
            }
        });
        let shape = shape::method(quote!(shape), shape::of_choice(alternatives));
        let codec =
            self.group(&builder, declare_prefixes(names), quote!(match self { #(#arms)* }), shape, quote!(#at_root));
        let borrow = self.if_borrowing(|| {
            let at_root = self.container.name.is_none().then(|| {
                quote! {
                    fn __borrow_element(__reader: &mut __xas::XmlReader<'_>, __source: __p::Source<'__de>) -> __xas::Result<Self> {
                        __p::borrow_choice::<#builder>(__reader, __source)
                    }
                }
            });
            self.borrow_codec(Mode::Borrow.read_group(&builder), quote!(#at_root))
        });
        quote!(#codec #borrow)
    }

    fn choice_builder(&self, alternatives: &[Alternative], paths: &[TokenStream]) -> TokenStream {
        let types: Vec<_> = alternatives
            .iter()
            .zip(paths)
            .map(|(alternative, path)| self.builder(&alternative.fields, path, alternative.nests))
            .collect();
        let builders: Vec<_> = types.iter().map(|ty| quote!(<#ty as __p::Builder>)).collect();
        let variants: Vec<_> = (0..alternatives.len()).map(|index| format_ident!("Variant{index}")).collect();
        let (generics, (_, arguments, bounds)) = (&self.generics, self.generics.split_for_impl());
        self.helpers.borrow_mut().push(quote!(enum __XasChoice #generics #bounds { Nothing, #(#variants(#types)),* }));

        // A child's number is that of its variant, plus their count times its number within the variant.
        let (count, indices): (_, Vec<_>) = (alternatives.len(), (0..alternatives.len()).collect());
        // A variant that is one element is asked before a sequence that begins with it.
        let mut order = indices.clone();
        order.sort_by_key(|&index| {
            alternatives[index].fields.iter().any(|field| matches!(field.place, FieldKind::Flatten { .. }))
        });
        let (ordered_types, ordered_builders): (Vec<_>, Vec<_>) =
            order.iter().map(|&index| (&types[index], &builders[index])).unzip();
        let yields = ordered_builders.iter().map(|builder| yields(builder));
        let find = quote! {
            let __begin = |__in_order| {
                #(if let __p::Some(__child) = #ordered_builders::find_child(&<#ordered_types as __p::Default>::default(), __name, __outer, __in_order).filter(|_| !#yields) {
                    return __p::Some(#order + #count * __child);
                })*
                __p::None
            };
            let __found = match &self.0 {
                __XasChoice::Nothing => __begin(true),
                #(__XasChoice::#variants(__inner) => #builders::find_child(__inner, __name, __outer, __in_order).map(|__child| #indices + #count * __child),)*
            };
            if __in_order { __found } else { __found.or_else(|| __begin(false)) }
        };
        let [read, text, finish] = reading(&types, &variants, Mode::Copy);
        let most = quote! {{
            let mut __most = 1;
            #(if #builders::CHILDREN > __most { __most = #builders::CHILDREN; })*
            #count * __most
        }};
        let children = child_methods(most, find, read, quote!(#(#builders::list_children(__outer, __names);)*));
        let flags = FLAGS.map(|flag| match (flag, format_ident!("{flag}")) {
            ("HAS_ATTRIBUTES" | "CAPTURES", flag) => quote! {
                const #flag: bool = {
                    #(::core::assert!(!#builders::#flag, "a flattened variant cannot have attributes or capture unknown content");)*
                    false
                };
            },
            (_, flag) => quote!(const #flag: bool = false #(|| #builders::#flag)*;),
        });
        let ask = |method: TokenStream, if_nothing: TokenStream| {
            quote! {
                #[inline]
                fn #method(&self) -> bool {
                    match &self.0 {
                        __XasChoice::Nothing => #if_nothing,
                        #(__XasChoice::#variants(__inner) => #builders::#method(__inner),)*
                    }
                }
            }
        };
        let questions = [
            ask(quote!(wants_text), quote!(<Self as __p::Builder>::HAS_TEXT)),
            ask(quote!(is_blank), quote!(false)),
            ask(quote!(is_complete), quote!(false #(|| #builders::is_complete(&__p::Default::default()))*)),
        ];
        let items = quote! {
            #(#flags)*
            const CLAIMS: __p::Claims = __p::Claims { parts: &[#(#builders::CLAIMS),*], ..__p::Claims::NONE };
            const CHECKED: () = { #(#builders::CHECKED;)* };
            #children
            #(#questions)*

            #[inline]
            fn is_empty(&self) -> bool {
                ::core::matches!(self.0, __XasChoice::Nothing)
            }

            fn text(&mut self, __piece: &__xas::Value<'_>, __scope: __p::Scope<'_>, __context: &__p::Context<'_>) -> __xas::Result<()> {
                #text
            }

            #[inline]
            fn finish(self, __scope: __p::Scope<'_>, __context: &__p::Context<'_>) -> __xas::Result<Self::Value> {
                #finish
            }
        };
        let ty = self.helper(quote!(__XasChoice #arguments), quote!(__XasChoice::Nothing), items);
        if self.borrowing.is_some() {
            let [read, text, finish] = reading(&types, &variants, Mode::Borrow);
            self.borrow_builder(&ty, [quote!(), read, text, finish]);
        }
        ty
    }
}

/// The bodies of the methods that read a child, take text and finish.
fn reading(types: &[TokenStream], variants: &[Ident], mode: Mode) -> [TokenStream; 3] {
    let builders: Vec<_> = types.iter().map(|ty| quote!(<#ty as __p::Builder>)).collect();
    let (count, indices): (_, Vec<_>) = (types.len(), (0..types.len()).collect());
    let call = |copy: TokenStream, borrow: TokenStream, arguments: TokenStream| -> Vec<_> {
        let each = |ty| match mode {
            Mode::Copy => quote!(<#ty as __p::Builder>::#copy(#arguments)),
            Mode::Borrow => quote!(<#ty as __p::BorrowBuilder<'__de>>::#borrow(#arguments, __source)),
        };
        types.iter().map(each).collect()
    };
    let read_child =
        call(quote!(read_child), quote!(borrow_child), quote!(__inner, __child / #count, __reader, __context));
    let take_text = call(quote!(text), quote!(borrow_text), quote!(__inner, __piece, __scope, __context));
    let finish_inner = call(quote!(finish), quote!(borrow_finish), quote!(__inner, __scope, __context));
    let read = quote! {
        if __p::Builder::is_empty(self) || __p::Builder::is_blank(self) {
            self.0 = match __child % #count {
                #(#indices => __XasChoice::#variants(__p::Default::default()),)*
                _ => __XasChoice::Nothing,
            };
        }
        match (&mut self.0, __child % #count) {
            #((__XasChoice::#variants(__inner), #indices) => #read_child,)*
            _ => __context.second_choice::<Self>(__reader),
        }
    };
    let text = quote! {
        #(if #builders::HAS_TEXT && __p::Builder::is_empty(self) {
            self.0 = __XasChoice::#variants(__p::Default::default());
        })*
        match &mut self.0 {
            __XasChoice::Nothing => __p::Ok(()),
            #(__XasChoice::#variants(__inner) => #take_text,)*
        }
    };
    let finish = quote! {
        let _ = const { <Self as __p::Builder>::HAS_ATTRIBUTES || <Self as __p::Builder>::CAPTURES };
        match self.0 {
            #(__XasChoice::#variants(__inner) => #finish_inner,)*
            // A variant that requires nothing stands for no content at all.
            __XasChoice::Nothing => {
                #(if #builders::is_complete(&__p::Default::default()) {
                    let __inner = __p::Default::default();
                    return #finish_inner;
                })*
                __p::Err(__context.no_choice::<Self>())
            }
        }
    };
    [read, text, finish]
}
