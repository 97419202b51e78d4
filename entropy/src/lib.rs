//! Arithmetic coding and the models that drive it. Nothing here knows of XML.
//!
//! All arithmetic is on integers, so the bytes are the same on every platform. A probability is a `u16`: the chance,
//! in 65536ths, that a bit is 1.
//!
//! It serves the formats of XAS alone, and may change in any release.

#![no_std]

extern crate alloc;

mod coder;
mod codes;
mod counter;
mod fields;
mod logistic;
mod mixer;
mod predictor;

pub use coder::{BitCoder, RangeDecoder, RangeEncoder};
pub use codes::{
    Code, Halt, OrderZero, PlainCode, PrefixReader, PrefixWriter, Queue, RangeCode, RangeReader, RangeWriter, Shape,
    Text,
};
pub use counter::Counter;
pub use fields::FieldModel;
pub use logistic::{MAX_STRETCH, squash, stretch};
pub use mixer::Mixer;
pub use predictor::{CONTEXTS, Context, Knowledge, Offer, Predictor, Weights};
