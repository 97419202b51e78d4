//! Runs a query over an archive, block by block as each one's plan says.

use super::origin::{Address, Deferred, Stored};
use super::plan::{self, Plan};
use crate::block::Block;
use crate::block::directory::Kind;
use crate::block::walk::{Step, Walk};
use crate::frame::BlockPosition;
use crate::read::ahead::ReadAhead;
use crate::read::events::abandoned;
use crate::typed;
use std::io::Read;
use std::rc::Rc;
use xas::format::Input;
use xas::{ErrorKind, Event, Limit, Limits, Result, Value};
use xas_xpath::{Evaluator, Need, Query};

#[derive(Clone, Copy, Debug, Default)]
pub struct BlockCounts {
    pub all: u64,
    pub touched: u64,
}

/// Unless it `wants_addresses`, only the nodes whose text is deferred are given with their origin.
pub fn scan(
    query: &Query,
    limits: Limits,
    wants_addresses: bool,
    archive: &mut dyn Read,
    evaluator: &mut Evaluator<'_, Stored>,
) -> Result<BlockCounts> {
    let (own, need) = (query.clone(), evaluator.need());
    let (mut input, mut counts) = (Input::from_reader(archive), BlockCounts::default());
    let mut blocks = ReadAhead::new(false, limits, move |packed| {
        let plan = Plan::new(&own, &packed.directory, need);
        let columns = 0..packed.directory.column_of(packed.directory.slots.len());
        let wanted: Vec<_> = columns.map(|column| plan.wants(&packed.directory, column)).collect();
        let defers = matches!(&plan, Plan::Walk { deferred, .. } if deferred.contains(&true));
        let payload = if defers { packed.payload.clone() } else { Vec::new() };
        Ok((plan, payload, packed.unpack(|column| wanted[column])?))
    });
    while let Some((position, (plan, payload, block))) = blocks.next(&mut input)? {
        let directory = &block.directory;
        if directory.has(Kind::Abandon) {
            return Err(abandoned(position));
        }
        if evaluator.depth() > directory.ancestors.len() {
            return Err(position.error(ErrorKind::Malformed, "does not start where the one before it ends"));
        }
        for slot in directory.slots.iter().filter(|slot| slot.kind == Kind::Element) {
            let [namespace, _, local] = directory.names[slot.name as usize];
            evaluator.note_name(directory.word(namespace), directory.word(local));
        }
        plan::bind(query, directory).iter().for_each(|binding| evaluator.note_binding(binding));
        if directory.has(Kind::Entity) {
            evaluator.note_unread_entity();
        }
        counts.all += 1;
        counts.touched += u64::from(!block.columns.is_empty());
        if let Plan::Walk { paths, slots, deferred } = plan {
            let deferred = Rc::new(Deferred::new(position, payload, limits, deferred));
            let route = Route { paths, needs: slots, deferred, wants_addresses };
            walk(&block, position, &route, limits, evaluator)?;
            continue;
        }
        evaluator.gap()?;
        while evaluator.depth() > directory.kept {
            evaluator.end()?;
        }
        match plan {
            Plan::Column(slot) => evaluator.add_texts(block.columns[directory.column_of(slot)].iter())?,
            Plan::Count(count) => evaluator.add_matches(count),
            Plan::Walk { .. } => {}
        }
    }
    Ok(counts)
}

/// Which paths of a block a walk enters, and what it gives of each slot.
struct Route {
    paths: Vec<bool>,
    needs: Vec<Need>,
    deferred: Rc<Deferred>,
    wants_addresses: bool,
}

fn walk(
    block: &Block,
    position: BlockPosition,
    route: &Route,
    limits: Limits,
    evaluator: &mut Evaluator<'_, Stored>,
) -> Result<()> {
    let (paths, needs, deferred) = (&route.paths[..], &route.needs[..], &route.deferred);
    let (directory, locate) = (&block.directory, |error| position.locate(error));
    let names: Vec<_> = (0..directory.names.len() as u32).map(|name| directory.name(name)).collect();
    for ancestor in &directory.ancestors[evaluator.depth()..] {
        directory.mappings(ancestor).for_each(|(prefix, namespace)| evaluator.mapping(prefix, namespace));
        evaluator.resume(&names[ancestor.name as usize])?;
    }
    let mut walk = Walk::new(block).map_err(locate)?;
    loop {
        let (number, index) = match walk.next(block).map_err(locate)? {
            Step::Slot(number, index) => (number, index),
            Step::End => {
                evaluator.end()?;
                continue;
            }
            Step::Done => return Ok(()),
        };
        let (slot, need) = (&directory.slots[number], needs[number]);
        let address = Address { block: position.number, slot: number as u32, index: index as u32 };
        let origin = || route.wants_addresses.then_some(Stored { address, deferred: None });
        let deferred_origin = || Some(Stored { address, deferred: Some(deferred.clone()) });
        let text = || block.value(number, index).map_err(locate);
        let value = || {
            if slot.detail == typed::STRING {
                text().map(Value::from)
            } else {
                typed::read(slot.detail, text()?).map_err(locate)
            }
        };
        match slot.kind {
            Kind::Element if paths[slot.detail as usize] => {
                limits.check(Limit::Depth, evaluator.depth() + 1).map_err(locate)?;
                evaluator.start(&names[slot.name as usize], origin())?;
                walk.enter(block, slot.detail).map_err(locate)?;
            }
            Kind::Mapping => evaluator.mapping(directory.word(slot.name), directory.word(slot.detail)),
            Kind::Cut => return Ok(()),
            Kind::Attribute if need == Need::Nothing => {}
            _ if need == Need::Nothing => evaluator.gap()?,
            Kind::Attribute if deferred.has(number) => {
                evaluator.attribute(&names[slot.name as usize], &"".into(), deferred_origin())?
            }
            // An empty text would make no node.
            Kind::Text if deferred.has(number) => evaluator.text(" ", deferred_origin())?,
            Kind::Attribute if need == Need::Presence => {
                evaluator.attribute(&names[slot.name as usize], &"".into(), origin())?
            }
            Kind::Attribute => evaluator.attribute(&names[slot.name as usize], &value()?, origin())?,
            Kind::Text => evaluator.text(text()?, origin())?,
            Kind::Typed => evaluator.text(&value()?.to_text(), origin())?,
            Kind::Space => evaluator.text(directory.word(slot.name), origin())?,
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
