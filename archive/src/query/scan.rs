//! Runs a query over an archive, block by block as each one's plan says.

use super::Query;
use super::deferred::Deferred;
use super::evaluator::{Evaluator, Results};
use super::plan::{self, Need, Plan};
use super::tree::Address;
use crate::block::Block;
use crate::block::directory::Kind;
use crate::block::walk::{Step, Walk};
use crate::frame::Place;
use crate::read::ahead::Ahead;
use crate::read::events::abandoned;
use crate::typed;
use std::rc::Rc;
use xas::format::Input;
use xas::{ErrorKind, Event, Limit, Result, Value};

pub fn scan(query: &Query, input: &mut Input<'_>, evaluator: &mut Evaluator<'_>) -> Result<()> {
    let need = if matches!(evaluator.results, Results::Text(_)) { Need::All } else { Need::Presence };
    let (own, is_counting) = (query.clone(), matches!(evaluator.results, Results::Count));
    let mut blocks = Ahead::new(false, query.limits, move |packed| {
        let plan = Plan::new(&own, &packed.directory, need, is_counting);
        let columns = 0..packed.directory.column_of(packed.directory.slots.len());
        let wanted: Vec<_> = columns.map(|column| plan.wants(&packed.directory, column)).collect();
        let defers = matches!(&plan, Plan::Walk { deferred, .. } if deferred.contains(&true));
        let payload = if defers { packed.payload.clone() } else { Vec::new() };
        Ok((plan, payload, packed.unpack(|column| wanted[column])?))
    });
    while let Some((place, (plan, payload, block))) = blocks.next(input)? {
        let directory = &block.directory;
        if directory.has(Kind::Abandon) {
            return Err(abandoned(place));
        }
        if evaluator.depth > directory.ancestors.len() {
            return Err(place.error(ErrorKind::Malformed, "does not start where the one before it ends"));
        }
        for slot in directory.slots.iter().filter(|slot| slot.kind == Kind::Element) {
            let [namespace, _, local] = directory.names[slot.name as usize];
            evaluator.note_name(directory.word(namespace), directory.word(local));
        }
        plan::bind(query, directory).iter().for_each(|binding| evaluator.note_binding(binding));
        evaluator.summary.has_unread_entities |= directory.has(Kind::Entity);
        evaluator.summary.blocks += 1;
        evaluator.summary.unpacked += u64::from(!block.columns.is_empty());
        if let Plan::Walk { paths, slots, deferred } = plan {
            let deferred = Rc::new(Deferred::new(place, payload, query.limits, deferred));
            walk(&block, place, &paths, &slots, &deferred, evaluator)?;
            continue;
        }
        evaluator.gap()?;
        while evaluator.depth > directory.kept {
            evaluator.end()?;
        }
        match (plan, &mut evaluator.results) {
            (Plan::Column(slot), Results::Text(take)) => {
                let values = &block.columns[directory.column_of(slot)];
                values.iter().try_for_each(take)?;
                evaluator.summary.matches += values.spans.len() as u64;
            }
            (Plan::Count(count), _) => evaluator.summary.matches += count,
            _ => {}
        }
    }
    Ok(())
}

fn walk(
    block: &Block,
    place: Place,
    paths: &[bool],
    needs: &[Need],
    deferred: &Rc<Deferred>,
    evaluator: &mut Evaluator<'_>,
) -> Result<()> {
    let (directory, blame) = (&block.directory, |error| place.blame(error));
    let names: Vec<_> = (0..directory.names.len() as u32).map(|name| directory.name(name)).collect();
    for ancestor in &directory.ancestors[evaluator.depth..] {
        directory.mappings(ancestor).for_each(|(prefix, namespace)| evaluator.mapping(prefix, namespace));
        evaluator.resume(&names[ancestor.name as usize])?;
    }
    let (mut walk, limits) = (Walk::new(block).map_err(blame)?, evaluator.query.limits);
    loop {
        let (number, index) = match walk.next(block).map_err(blame)? {
            Step::Slot(number, index) => (number, index),
            Step::End => {
                evaluator.end()?;
                continue;
            }
            Step::Done => return Ok(()),
        };
        let (slot, need) = (&directory.slots[number], needs[number]);
        let address = Address { block: place.number, slot: number as u32, index: index as u32 };
        let text = || block.value(number, index).map_err(blame);
        let value = || {
            if slot.detail == typed::STRING {
                text().map(Value::from)
            } else {
                typed::read(slot.detail, text()?).map_err(blame)
            }
        };
        match slot.kind {
            Kind::Element if paths[slot.detail as usize] => {
                limits.check(Limit::Depth, evaluator.depth + 1).map_err(blame)?;
                evaluator.start(&names[slot.name as usize], address)?;
                walk.enter(block, slot.detail).map_err(blame)?;
            }
            Kind::Mapping => evaluator.mapping(directory.word(slot.name), directory.word(slot.detail)),
            Kind::Cut => return Ok(()),
            Kind::Attribute if need == Need::Nothing => {}
            _ if need == Need::Nothing => evaluator.gap()?,
            Kind::Attribute if deferred.has(number) => {
                evaluator.attribute(&names[slot.name as usize], &"".into(), address);
                evaluator.defer(address, deferred);
            }
            // An empty text would make no node.
            Kind::Text if deferred.has(number) => {
                evaluator.text(" ", address).map(|()| evaluator.defer(address, deferred))?
            }
            Kind::Attribute if need == Need::Presence => {
                evaluator.attribute(&names[slot.name as usize], &"".into(), address)
            }
            Kind::Attribute => evaluator.attribute(&names[slot.name as usize], &value()?, address),
            Kind::Text => evaluator.text(text()?, address)?,
            Kind::Typed => evaluator.text(&value()?.to_text(), address)?,
            Kind::Space => evaluator.text(directory.word(slot.name), address)?,
            Kind::Entity => evaluator.event(&Event::EntityReference(text()?.into()))?,
            Kind::Comment => evaluator.event(&Event::comment(text()?))?,
            Kind::Instruction => {
                let (target, data) = typed::read_instruction(text()?);
                evaluator.event(&Event::instruction(target, data))?;
            }
            _ => {}
        }
    }
}
