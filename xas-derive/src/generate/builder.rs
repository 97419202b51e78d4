//! The builder that gathers the fields of a struct or variant as their events go by.

use super::borrow::{Mode, probe};
use super::claims::yields;
use super::converter::converter;
use super::{Generator, constant, matches};
use crate::model::{Codec, Content, Conversion, Default, Field, FieldKind, Name, Occurs};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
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
    /// Whether its type may borrow, in the mode that the slot is for.
    borrows: bool,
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
        if self.borrowing.is_none() {
            return self.copying_builder(fields, path, nests);
        }
        let key = (fields.as_ptr(), path.to_string());
        if let Some((.., ty)) = self.builders.borrow().iter().find(|known| (known.0, &known.1) == (key.0, &key.1)) {
            return ty.clone();
        }
        let (ty, slots) = (self.copying_builder(fields, path, nests), self.slots(fields, path, Mode::Borrow));
        let (attributes, value) = (slots.iter().map(|slot| &slot.attribute), finished(fields, &slots, path, nests));
        let finish = quote!(let () = <Self as __p::Builder>::CHECKED; __p::Ok(#value));
        self.borrow_builder(&ty, [quote!(#(#attributes)*), read_children(&slots), read_text(fields, &slots), finish]);
        self.builders.borrow_mut().push((key.0, key.1, ty.clone()));
        ty
    }

    fn slots(&self, fields: &[Field], path: &TokenStream, mode: Mode) -> Vec<Slot> {
        let slot = |(index, field): (usize, &Field)| Slot {
            borrows: self.borrows(&field.ty, mode),
            ..self.slot(field, &Index::from(index), path, mode)
        };
        fields.iter().enumerate().map(slot).collect()
    }

    fn copying_builder(&self, fields: &[Field], path: &TokenStream, nests: bool) -> TokenStream {
        let slots = self.slots(fields, path, Mode::Copy);
        let (types, value): (Vec<_>, _) =
            (slots.iter().map(|slot| &slot.ty).collect(), finished(fields, &slots, path, nests));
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
        let (claims, children, text_and_capture) =
            (self.claims(fields), children(&slots), text_and_capture(fields, &slots));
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

    fn slot(&self, field: &Field, index: &Index, path: &TokenStream, mode: Mode) -> Slot {
        let (slot, field_type) = (quote!(self.0.#index), &field.ty);
        match &field.place {
            FieldKind::Value { attribute: Some(name), optional, ty, conversion } => {
                let (has_prefixes, is_it) = (converter(ty, conversion).has_prefixes, matches(name));
                let from = self.convert(ty, conversion, quote!(__value), mode);
                Slot {
                    ty: quote!(__p::Option<#ty>),
                    finish: if *optional { slot.clone() } else { self.required(field, &slot, "attribute", name, mode) },
                    attribute: quote! {
                        if #is_it {
                            #slot = __p::Some(__scope.convert(__value, #has_prefixes, |__value| #from)?);
                            return __p::Ok(true);
                        }
                    },
                    is_empty: Some(quote!(#slot.is_none())),
                    flags: vec![("HAS_ATTRIBUTES", quote!(true)), ("HAS_PREFIXES", has_prefixes)],
                    ..Slot::default()
                }
            }
            FieldKind::Value { attribute: None, optional, ty, conversion } => {
                let (has_prefixes, from) =
                    (converter(ty, conversion).has_prefixes, self.convert(ty, conversion, quote!(__value), mode));
                let value =
                    if self.borrows(field_type, mode) { quote!(into_value_of(__source)) } else { quote!(into_value()) };
                let read = quote!(__scope.convert::<#ty>(&#slot.#value, #has_prefixes, |__value| #from));
                let finish = match (optional, self.default_value(field, mode)) {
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
                    ty: if self.borrows(field_type, Mode::Borrow) {
                        quote!(__p::BorrowedTextSlot)
                    } else {
                        quote!(__p::TextSlot)
                    },
                    finish,
                    is_empty: Some(quote!(#slot.is_empty())),
                    flags,
                    ..Slot::default()
                }
            }
            FieldKind::Element { name, occurs, content } => {
                self.element_slot(field, &slot, (name, occurs, content), path, mode)
            }
            FieldKind::Flatten { occurs, ty, mixed } => {
                let inner = quote_spanned!(ty.span()=> <#ty as __p::Flatten>::Builder);
                let (builder, collect) = match occurs {
                    Occurs::Once => (inner.clone(), None),
                    Occurs::Optional => (quote!(__p::Optional<#inner>), None),
                    Occurs::Many(_) => (quote!(__p::Repeated<#inner>), Some(quote!(.into_iter().collect()))),
                };
                let (attribute, finish) = match self.borrows(field_type, mode).then(|| probe(&builder)) {
                    Some(probe) => (
                        quote!(#probe.attribute(&mut #slot, __name, __value, __scope, __source)),
                        quote!(#probe.finish(#slot, __scope, __context, __source)),
                    ),
                    None => (
                        quote!(__p::Builder::attribute(&mut #slot, __name, __value, __scope)),
                        quote!(__p::Builder::finish(#slot, __scope, __context)),
                    ),
                };
                let needs_text = quote_spanned! {ty.span()=>
                    { ::core::assert!(<#inner as __p::Builder>::HAS_TEXT, "`mixed` needs an enum with an `#[xas(text)]` variant"); true }
                };
                Slot {
                    ty: builder.clone(),
                    finish: quote!(#finish? #collect),
                    attribute: quote!(if #attribute? { return __p::Ok(true); }),
                    no_children: Some(
                        quote!((<#builder as __p::Builder>::HAS_ATTRIBUTES || __p::Builder::is_empty(&#slot))),
                    ),
                    is_empty: Some(quote!(__p::Builder::is_empty(&#slot))),
                    is_complete: Some(quote!(__p::Builder::is_complete(&#slot))),
                    flags: mixed.then_some(("HAS_TEXT", needs_text)).into_iter().collect(),
                    inner: Some(builder),
                    ..Slot::default()
                }
            }
            FieldKind::Unknown => {
                let finish = quote_spanned!(field_type.span()=> __p::Capture::finish(#slot));
                Slot { ty: quote!(__p::Capture), finish, flags: vec![("CAPTURES", quote!(true))], ..Slot::default() }
            }
            FieldKind::Skip => {
                let finish = self
                    .default_value(field, mode)
                    .unwrap_or(quote_spanned!(field_type.span()=> __p::Default::default()));
                Slot { ty: quote!(()), finish, ..Slot::default() }
            }
        }
    }

    fn element_slot(
        &self,
        field: &Field,
        slot: &TokenStream,
        (name, occurs, content): (&Name, &Occurs, &Content),
        path: &TokenStream,
        mode: Mode,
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
                self.required(field, slot, "element", name, mode),
                once(self.read_content(content, path, mode)),
                is_none.clone(),
            ),
            Occurs::Optional => {
                let read = self.read_content(content, path, mode);
                (
                    single,
                    quote!(#slot.flatten()),
                    once(quote!(__reader.__unless_nil(|__reader| #read))),
                    is_none.clone(),
                )
            }
            Occurs::Many(repetition) => {
                let add = self.add_item(repetition, content, mode);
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

    fn default_value(&self, field: &Field, mode: Mode) -> Option<TokenStream> {
        Some(match field.default.as_ref()? {
            Default::Trait => quote_spanned!(field.ty.span()=> __p::Default::default()),
            Default::Expression(value) => quote!(#value),
            Default::Text(text) => {
                let conversion = match &field.place {
                    FieldKind::Value { conversion, .. } => conversion,
                    FieldKind::Element { content, .. } => match content.plain() {
                        Content::Leaf(_, Codec::Value(conversion)) => conversion,
                        _ => &Conversion::Simple,
                    },
                    _ => &Conversion::Simple,
                };
                let from = self.convert(&field.ty, conversion, quote!(&__xas::Value::from(#text)), mode);
                let source = self.borrows(&field.ty, mode).then(|| quote!(let __source = __p::Source::of_text(#text);));
                quote!({ #source #from? })
            }
        })
    }

    fn required(&self, field: &Field, slot: &TokenStream, kind: &str, name: &Name, mode: Mode) -> TokenStream {
        let (inherits, name) = (name.namespace.is_none(), constant(name));
        let otherwise = self
            .default_value(field, mode)
            .unwrap_or(quote!(return __p::Err(__context.missing(#kind, &#name, #inherits))));
        quote!(match #slot { __p::Some(__value) => __value, __p::None => #otherwise })
    }
}

/// An expression for the value that the slots make.
fn finished(fields: &[Field], slots: &[Slot], path: &TokenStream, nests: bool) -> TokenStream {
    let (members, finishes) = (fields.iter().map(|field| &field.member), slots.iter().map(|slot| &slot.finish));
    if nests { quote!(#(#finishes)*) } else { quote!(#path { #(#members: #finishes),* }) }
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
    let (mut find, mut list) = (quote!(), quote!());
    let own = slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.child.as_ref()?)));
    for (index, Child { is_it, has_room, shown, .. }) in own {
        let in_turn = in_turn(index);
        find.extend(quote! {
            if #is_it {
                if __in_order || #has_room || !<Self as __p::Builder>::HAS_WILDCARD {
                    return (!__in_order || (#has_room && #in_turn)).then_some(#index);
                }
                __full = __p::Some(#index);
            }
        });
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
        list.extend(quote!(#inner::list_children(__outer, __names);));
        first = quote!(#first + #inner::CHILDREN);
    }
    // A child whose field is full is offered to a wildcard.
    child_methods(first, quote!(let mut __full = __p::None; #find __full), read_children(slots), list)
}

/// The body of the method that reads the child numbered `__child`.
fn read_children(slots: &[Slot]) -> TokenStream {
    let own = slots.iter().enumerate().filter_map(|(index, slot)| Some((index, &slot.child.as_ref()?.read)));
    let mut read: TokenStream = own.map(|(index, body)| quote!(if __child == #index { return { #body }; })).collect();
    let mut first = slots.len().to_token_stream();
    for (index, slot) in slots.iter().enumerate() {
        let Some(inner) = &slot.inner else { continue };
        let (member, probe, inner) =
            (Index::from(index), slot.borrows.then(|| probe(inner)), quote!(<#inner as __p::Builder>));
        let arguments = quote!(&mut self.0.#member, __child - (#first), __reader, __context);
        let call = probe
            .map_or_else(|| quote!(#inner::read_child(#arguments)), |probe| quote!(#probe.child(#arguments, __source)));
        read.extend(quote!(if __child < #first + #inner::CHILDREN { return #call; }));
        first = quote!(#first + #inner::CHILDREN);
    }
    quote!(#read __p::Ok(()))
}

/// The body of the method that takes a `__piece` of text.
fn read_text(fields: &[Field], slots: &[Slot]) -> TokenStream {
    let (mut own, mut flattened) = (quote!(), quote!());
    for (index, (field, Slot { inner, borrows, .. })) in fields.iter().zip(slots).enumerate() {
        let member = Index::from(index);
        match (&field.place, inner) {
            (FieldKind::Value { attribute: None, .. }, _) if *borrows => {
                own = quote!(return self.0.#member.borrow(__piece, __context, __source);)
            }
            (FieldKind::Value { attribute: None, .. }, _) => {
                own = quote!(return self.0.#member.push(__piece, __context);)
            }
            (_, Some(inner)) => {
                let arguments = quote!(&mut self.0.#member, __piece, __scope, __context);
                let call = borrows.then(|| probe(inner)).map_or_else(
                    || quote!(__p::Builder::text(#arguments)),
                    |probe| quote!(#probe.text(#arguments, __source)),
                );
                flattened.extend(quote!(if __p::Builder::wants_text(&self.0.#member) { return #call; }));
            }
            _ => {}
        }
    }
    quote!(#own #flattened __p::Ok(()))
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
fn text_and_capture(fields: &[Field], slots: &[Slot]) -> TokenStream {
    let slots_where = |wanted: fn(&FieldKind) -> bool| -> Vec<_> {
        let indices =
            fields.iter().enumerate().filter(|(_, field)| wanted(&field.place)).map(|(index, _)| Index::from(index));
        indices.map(|index| quote!(self.0.#index)).collect()
    };
    let text = slots_where(|place| matches!(place, FieldKind::Value { attribute: None, .. }));
    let (flattened, unknown) = (
        slots_where(|place| matches!(place, FieldKind::Flatten { .. })),
        slots_where(|place| matches!(place, FieldKind::Unknown)),
    );
    let (has_text, is_only_text) = (!text.is_empty(), text.len() == fields.len() && !text.is_empty());
    let (blank, read_text) = (text.iter().filter(|_| is_only_text), read_text(fields, slots));
    quote! {
        #[inline]
        fn wants_text(&self) -> bool {
            #has_text #(|| __p::Builder::wants_text(&#flattened))*
        }

        #[inline]
        fn text(&mut self, __piece: &__xas::Value<'_>, __scope: __p::Scope<'_>, __context: &__p::Context<'_>) -> __xas::Result<()> {
            #read_text
        }

        #(fn is_blank(&self) -> bool { #blank.is_blank() })*

        fn capture(&mut self) -> __p::Option<&mut __p::Capture> {
            __p::None #(.or(__p::Some(&mut #unknown)))* #(.or(__p::Builder::capture(&mut #flattened)))*
        }
    }
}
