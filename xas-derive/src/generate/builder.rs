//! The builder that gathers the fields of a struct or variant as their events go by.

use super::claims::yields;
use super::simple::{Converter, converter};
use super::{Generator, constant, matches};
use crate::model::{Codec, Content, Conversion, Default, Field, Name, Occurs, Place};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::Index;
use syn::spanned::Spanned;

/// What one field adds to each part of the builder. `self.0.N` is its slot.
#[derive(core::default::Default)]
struct Slot {
    ty: TokenStream,
    finish: TokenStream,
    /// A statement that may take `__name` and `__value`.
    attribute: TokenStream,
    /// An expression for whether the slot is empty, if it holds children.
    no_children: Option<TokenStream>,
    is_empty: Option<TokenStream>,
    is_complete: Option<TokenStream>,
    flags: Vec<(&'static str, TokenStream)>,
    child: Option<Child>,
    /// The builder of a flattened field.
    inner: Option<TokenStream>,
}

struct Child {
    is_it: TokenStream,
    has_room: TokenStream,
    read: TokenStream,
    shown: TokenStream,
}

pub(super) const FLAGS: [&str; 7] =
    ["INHERITS_NAMESPACE", "HAS_PREFIXES", "HAS_ATTRIBUTES", "HAS_TEXT", "HAS_WILDCARD", "CAPTURES", "DENIES_UNKNOWN"];

impl Generator<'_> {
    /// Adds a helper struct around `state` that implements `Builder` with `items`, and returns its type.
    pub(super) fn helper(&self, state: TokenStream, start: TokenStream, items: TokenStream) -> TokenStream {
        let ident = format_ident!("__XasBuilder{}", self.helpers.borrow().len());
        let (generics, own, visibility) = (&self.generics, &self.own, &self.container.input.vis);
        let (_, arguments, bounds) = generics.split_for_impl();
        let ty = quote!(#ident #arguments);
        let default = self.implement(
            quote!(__p::Default),
            &ty,
            quote!(#[inline] fn default() -> Self { Self(#start, ::core::marker::PhantomData) }),
        );
        let builder = self.implement(quote!(__p::Builder), &ty, quote!(type Value = #own;  #items));
        // A generic type is checked where it is used, and any other at once.
        let check = generics.params.is_empty().then(|| quote!(const _: () = <#ty as __p::Builder>::CHECKED;));
        self.helpers.borrow_mut().push(quote! {
            #check
            #visibility struct #ident #generics (#state, ::core::marker::PhantomData<fn() -> #own>) #bounds;
            #default
            #builder
        });
        ty
    }

    /// The type of a builder that makes `path` of `fields`. If it `nests`, its one field is that value already.
    pub(super) fn builder(&self, fields: &[Field], path: &TokenStream, nests: bool) -> TokenStream {
        let slots: Vec<_> =
            fields.iter().enumerate().map(|(index, field)| self.slot(field, &Index::from(index), path)).collect();
        let (types, finishes): (Vec<_>, Vec<_>) = slots.iter().map(|slot| (&slot.ty, &slot.finish)).unzip();
        let members = fields.iter().map(|field| &field.member);
        let value = if nests { quote!(#(#finishes)*) } else { quote!(#path { #(#members: #finishes),* }) };
        let flags = FLAGS.map(|flag| {
            let own =
                slots.iter().flat_map(|slot| &slot.flags).filter(|(name, _)| *name == flag).map(|(_, value)| value);
            let denies = flag == "DENIES_UNKNOWN" && self.container.deny_unknown;
            let (flag, inner) = (format_ident!("{flag}"), slots.iter().filter_map(|slot| slot.inner.as_ref()));
            quote!(const #flag: bool = #denies #(|| #own)* #(|| <#inner as __p::Builder>::#flag)*;)
        });
        let attributes = slots.iter().map(|slot| &slot.attribute);
        let (empty, complete) = (
            slots.iter().filter_map(|slot| slot.is_empty.as_ref()),
            slots.iter().filter_map(|slot| slot.is_complete.as_ref()),
        );
        let (claims, children, text_and_capture) = (self.claims(fields), children(&slots), text_and_capture(fields));
        let starts = types.iter().map(|_| quote!(__p::Default::default()));
        let items = quote! {
            #(#flags)*
            #claims
            #children
            #text_and_capture

            #[inline]
            fn attribute(&mut self, __name: &__xas::Name, __value: &__xas::Value<'_>, __scope: __p::Scope<'_>) -> __xas::Result<bool> {
                #(#attributes)*
                __p::Ok(false)
            }

            #[inline]
            fn is_empty(&self) -> bool {
                true #(&& #empty)*
            }

            #[inline]
            fn is_complete(&self) -> bool {
                true #(&& #complete)*
            }

            #[inline]
            fn finish(self, __scope: __p::Scope<'_>, __context: &__p::Context<'_>) -> __xas::Result<Self::Value> {
                let () = <Self as __p::Builder>::CHECKED;
                __p::Ok(#value)
            }
        };
        self.helper(quote!((#(#types,)*)), quote!((#(#starts,)*)), items)
    }

    fn slot(&self, field: &Field, index: &Index, path: &TokenStream) -> Slot {
        let (slot, field_type) = (quote!(self.0.#index), &field.ty);
        match &field.place {
            Place::Value { attribute: Some(name), optional, ty, conversion } => {
                let (Converter { from, has_prefixes, .. }, is_it) = (converter(ty, conversion), matches(name));
                Slot {
                    ty: quote!(__p::Option<#ty>),
                    finish: if *optional { slot.clone() } else { required(field, &slot, "attribute", name) },
                    attribute: quote! {
                        if #is_it {
                            #slot = __p::Some(__scope.convert(__value, #has_prefixes, |__value| #from(__value))?);
                            return __p::Ok(true);
                        }
                    },
                    is_empty: Some(quote!(#slot.is_none())),
                    flags: vec![("HAS_ATTRIBUTES", quote!(true)), ("HAS_PREFIXES", has_prefixes)],
                    ..Slot::default()
                }
            }
            Place::Value { attribute: None, optional, ty, conversion } => {
                let Converter { from, has_prefixes, .. } = converter(ty, conversion);
                let read = quote!(__scope.convert::<#ty>(&#slot.into_value(), #has_prefixes, |__value| #from(__value)));
                let finish = match (optional, default_value(field)) {
                    (true, _) => quote!(match (#slot.is_empty(), #slot.is_blank()) {
                        (true, _) => __p::None,
                        (_, true) => #read.ok(),
                        _ => __p::Some(#read?),
                    }),
                    (_, Some(default)) => quote!(if #slot.is_empty() { #default } else { #read? }),
                    _ => quote!(#read?),
                };
                let flags = vec![("HAS_TEXT", quote!(true)), ("HAS_PREFIXES", has_prefixes)];
                Slot {
                    ty: quote!(__p::TextSlot),
                    finish,
                    is_empty: Some(quote!(#slot.is_empty())),
                    flags,
                    ..Slot::default()
                }
            }
            Place::Element { name, occurs, content } => self.element_slot(field, &slot, name, occurs, content, path),
            Place::Flatten { occurs, ty, mixed } => {
                let inner = quote_spanned!(ty.span()=> <#ty as __p::Flatten>::Builder);
                let finish = quote!(__p::Builder::finish(#slot, __scope, __context)?);
                let (builder, finish) = match occurs {
                    Occurs::Once => (inner.clone(), finish),
                    Occurs::Optional => (quote!(__p::Optional<#inner>), finish),
                    Occurs::Many(_) => (quote!(__p::Repeated<#inner>), quote!(#finish.into_iter().collect())),
                };
                let needs_text = quote_spanned! {ty.span()=>
                    { ::core::assert!(<#inner as __p::Builder>::HAS_TEXT, "`mixed` needs an enum with an `#[xas(text)]` variant"); true }
                };
                Slot {
                    ty: builder.clone(),
                    finish,
                    attribute: quote!(if __p::Builder::attribute(&mut #slot, __name, __value, __scope)? { return __p::Ok(true); }),
                    no_children: Some(
                        quote!((<#builder as __p::Builder>::HAS_ATTRIBUTES || __p::Builder::is_empty(&#slot))),
                    ),
                    is_empty: Some(quote!(__p::Builder::is_empty(&#slot))),
                    is_complete: Some(quote!(__p::Builder::is_complete(&#slot))),
                    flags: mixed.then_some(("HAS_TEXT", needs_text)).into_iter().collect(),
                    child: None,
                    inner: Some(builder),
                }
            }
            Place::Unknown => {
                let finish = quote_spanned!(field_type.span()=> __p::Capture::finish(#slot));
                Slot { ty: quote!(__p::Capture), finish, flags: vec![("CAPTURES", quote!(true))], ..Slot::default() }
            }
            Place::Skip => {
                let finish =
                    default_value(field).unwrap_or(quote_spanned!(field_type.span()=> __p::Default::default()));
                Slot { ty: quote!(()), finish, ..Slot::default() }
            }
        }
    }

    fn element_slot(
        &self,
        field: &Field,
        slot: &TokenStream,
        name: &Name,
        occurs: &Occurs,
        content: &Content,
        path: &TokenStream,
    ) -> Slot {
        let (field_type, inherits, constant) = (&field.ty, name.namespace.is_none(), constant(name));
        let once = |read: TokenStream| {
            quote! {
                if #slot.is_some() {
                    return __p::repeated(__reader);
                }
                #slot = __p::Some(__reader.__child(__p::None, |__reader| #read)?);
                __p::Ok(())
            }
        };
        let (single, is_none) = (quote!(__p::Option<#field_type>), quote!(#slot.is_none()));
        let (ty, finish, read, is_empty) = match occurs {
            Occurs::Once => (
                single,
                required(field, slot, "element", name),
                once(self.read_content(content, path)),
                is_none.clone(),
            ),
            Occurs::Optional => {
                let read = self.read_content(content, path);
                (
                    single,
                    quote!(#slot.flatten()),
                    once(quote!(__reader.__unless_nil(|__reader| #read))),
                    is_none.clone(),
                )
            }
            Occurs::Many(repetition) => {
                let add = self.add_item(repetition, content);
                let read = quote! {
                    let (__items, __count) = &mut #slot;
                    *__count += 1;
                    __reader.__child(__p::Some(*__count), |__reader| #add)
                };
                (quote!((#field_type, usize)), quote!(#slot.0), read, quote!(#slot.1 == 0))
            }
        };
        let has_room = if matches!(occurs, Occurs::Many(_)) { quote!(true) } else { is_none };
        Slot {
            ty,
            finish,
            no_children: Some(is_empty.clone()),
            is_empty: Some(is_empty),
            is_complete: (matches!(occurs, Occurs::Once) && field.default.is_none()).then(|| quote!(#slot.is_some())),
            flags: vec![("INHERITS_NAMESPACE", quote!(#inherits))],
            child: Some(Child {
                is_it: matches(name),
                has_room,
                read,
                shown: quote!(__p::shown(&#constant, #inherits, __outer)),
            }),
            ..Slot::default()
        }
    }
}

fn default_value(field: &Field) -> Option<TokenStream> {
    Some(match field.default.as_ref()? {
        Default::Trait => quote_spanned!(field.ty.span()=> __p::Default::default()),
        Default::Expression(value) => quote!(#value),
        Default::Text(text) => {
            let conversion = match &field.place {
                Place::Value { conversion, .. } => conversion,
                Place::Element { content, .. } => match content.plain() {
                    Content::Leaf(_, Codec::Value(conversion)) => conversion,
                    _ => &Conversion::Simple,
                },
                _ => &Conversion::Simple,
            };
            let from = converter(&field.ty, conversion).from;
            quote!(#from(&__xas::Value::from(#text))?)
        }
    })
}

fn required(field: &Field, slot: &TokenStream, kind: &str, name: &Name) -> TokenStream {
    let (inherits, name) = (name.namespace.is_none(), constant(name));
    let otherwise =
        default_value(field).unwrap_or(quote!(return __p::Err(__context.missing(#kind, &#name, #inherits))));
    quote!(match #slot { __p::Some(__value) => __value, __p::None => #otherwise })
}

/// The methods that find and read children. The struct's own are numbered first, then those of each flattened field.
fn children(slots: &[Slot]) -> TokenStream {
    // Whether everything before the slot is complete and nothing after it has begun.
    let in_turn = |index: usize| {
        let (before, after) = (
            slots[..index].iter().filter_map(|slot| slot.is_complete.as_ref()),
            slots[index + 1..].iter().filter_map(|slot| slot.no_children.as_ref()),
        );
        quote!((true #(&& #before)* #(&& #after)*))
    };
    let (mut find, mut read, mut list) = (quote!(), quote!(), quote!());
    let own = slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.child.as_ref()?)));
    for (index, Child { is_it, has_room, read: body, shown }) in own {
        let in_turn = in_turn(index);
        find.extend(quote! {
            if #is_it {
                if __in_order || #has_room || !<Self as __p::Builder>::HAS_WILDCARD {
                    return (!__in_order || (#has_room && #in_turn)).then_some(#index);
                }
                __full = __p::Some(#index);
            }
        });
        read.extend(quote!(if __child == #index { return { #body }; }));
        list.extend(quote!(__names.push(#shown);));
    }
    let count = slots.len();
    let mut first = quote!(#count);
    for (index, inner) in slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.inner.as_ref()?))) {
        let (in_turn, member, inner) = (in_turn(index), Index::from(index), quote!(<#inner as __p::Builder>));
        let yields = yields(&inner);
        find.extend(quote! {
            if let __p::Some(__child) = #inner::find_child(&self.0.#member, __name, __outer, __in_order).filter(|_| (!__in_order || #in_turn) && (__full.is_some() || !#yields)) {
                return __p::Some(#first + __child);
            }
        });
        read.extend(quote! {
            if __child < #first + #inner::CHILDREN {
                return #inner::read_child(&mut self.0.#member, __child - (#first), __reader, __context);
            }
        });
        list.extend(quote!(#inner::list_children(__outer, __names);));
        first = quote!(#first + #inner::CHILDREN);
    }
    // A child whose field is full is offered to a wildcard.
    child_methods(first, quote!(let mut __full = __p::None; #find __full), quote!(#read __p::Ok(())), list)
}

pub(super) fn child_methods(
    count: TokenStream,
    find: TokenStream,
    read: TokenStream,
    list: TokenStream,
) -> TokenStream {
    quote! {
        const CHILDREN: usize = #count;

        #[inline]
        fn find_child(&self, __name: &__xas::Name, __outer: &str, __in_order: bool) -> __p::Option<usize> {
            #find
        }

        #[inline]
        fn read_child(&mut self, __child: usize, __reader: &mut __xas::XmlReader<'_>, __context: &__p::Context<'_>) -> __xas::Result<()> {
            #read
        }

        fn list_children(__outer: &str, __names: &mut __p::Vec<__p::String>) {
            #list
        }
    }
}

/// The methods that hand text and unknown content to the field that takes them.
fn text_and_capture(fields: &[Field]) -> TokenStream {
    let slots_where = |wanted: fn(&Place) -> bool| -> Vec<_> {
        let indices =
            fields.iter().enumerate().filter(|(_, field)| wanted(&field.place)).map(|(index, _)| Index::from(index));
        indices.map(|index| quote!(self.0.#index)).collect()
    };
    let text = slots_where(|place| matches!(place, Place::Value { attribute: None, .. }));
    let (flattened, unknown) = (
        slots_where(|place| matches!(place, Place::Flatten { .. })),
        slots_where(|place| matches!(place, Place::Unknown)),
    );
    let (has_text, is_only_text) = (!text.is_empty(), text.len() == fields.len() && !text.is_empty());
    let blank = text.iter().filter(|_| is_only_text);
    quote! {
        #[inline]
        fn wants_text(&self) -> bool {
            #has_text #(|| __p::Builder::wants_text(&#flattened))*
        }

        #[inline]
        fn text(&mut self, __piece: &__xas::Value<'_>, __scope: __p::Scope<'_>, __context: &__p::Context<'_>) -> __xas::Result<()> {
            #(return #text.push(__piece, __context);)*
            #(if __p::Builder::wants_text(&#flattened) { return __p::Builder::text(&mut #flattened, __piece, __scope, __context); })*
            __p::Ok(())
        }

        #(fn is_blank(&self) -> bool { #blank.is_blank() })*

        fn capture(&mut self) -> __p::Option<&mut __p::Capture> {
            __p::None #(.or(__p::Some(&mut #unknown)))* #(.or(__p::Builder::capture(&mut #flattened)))*
        }
    }
}
