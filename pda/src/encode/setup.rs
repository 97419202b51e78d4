//! Puts a writer together, or takes the one that the thread's last stream has left.

use super::Writer;
use super::pruning::Pruning;
use super::tracking::Tracking;
use crate::Pda;
use crate::level::{Level, Max, Plain};
use crate::vocabulary::Vocabulary;
use std::sync::Arc;
use xas::format::{Encoder, InOrder, Settings, Spare, checked};
use xas::{Fidelity, Level as Effort};
use xas_entropy::{OrderZero, Predictor, PrefixWriter, RangeWriter};

/// The writer's side of a level.
pub(crate) trait WritingLevel: Level + Send + Sized + 'static {
    /// Where a writer of exact documents is kept, if its level is small enough for that.
    const SPARE: Option<Spare<InOrder<Writer<Self>>>> = None;
}

xas::spare!(static FAST: InOrder<Writer<Plain<PrefixWriter>>>);
xas::spare!(static DEFAULT: InOrder<Writer<Plain<OrderZero<RangeWriter>>>>);

impl WritingLevel for Plain<PrefixWriter> {
    const SPARE: Option<Spare<InOrder<Writer<Self>>>> = Some(FAST);
}

impl WritingLevel for Plain<OrderZero<RangeWriter>> {
    const SPARE: Option<Spare<InOrder<Writer<Self>>>> = Some(DEFAULT);
}

impl WritingLevel for Max<RangeWriter> {}

pub(crate) fn encoder(format: &Pda, settings: &Settings) -> Box<dyn Encoder + Send> {
    let vocabulary = format.vocabulary.as_ref().unwrap_or_else(|| Vocabulary::nothing());
    let max = |predictor, forgets| Max::<RangeWriter>::new(predictor, forgets);
    match (&format.profile, format.level) {
        (Some(profile), _) => boxed(|| max(profile.predictor(), true), profile.vocabulary(), format, settings),
        (_, Effort::Fast) => boxed(Plain::<PrefixWriter>::default, vocabulary, format, settings),
        (_, Effort::Max) => {
            boxed(|| max(Predictor::learning(vocabulary.primed()), false), vocabulary, format, settings)
        }
        _ => boxed(Plain::<OrderZero<RangeWriter>>::default, vocabulary, format, settings),
    }
}

fn boxed<L: WritingLevel>(
    level: impl FnOnce() -> L,
    vocabulary: &Arc<Vocabulary>,
    format: &Pda,
    settings: &Settings,
) -> Box<dyn Encoder + Send> {
    let writer = || Writer::new(level(), vocabulary.clone(), format, settings);
    if format.fidelity != Fidelity::Exact {
        return Box::new(
            vocabulary.model.data_fidelity(checked(Pruning::new(Tracking::new(writer())), settings.limits)),
        );
    }
    if let Some(mut used) = L::SPARE.and_then(|spare| spare.take()) {
        if used.get_mut().walk.has(vocabulary) {
            used.restart(settings.limits);
            used.get_mut().restart(format, settings);
            return used;
        }
        used.recycle_names();
    }
    Box::new(InOrder::new(writer(), settings.limits))
}
