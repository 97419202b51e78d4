//! Two sessions on simulated time, over a network that a seed makes as bad as asked.

use super::{LinkKind, Opening, Packer, Session, Terms, Time, Unpacker};
use crate::amme::Message;
use crate::config::MIN_WINDOW;
use crate::{Config, Error, ErrorKind};
use std::collections::BTreeMap;
use std::time::Duration;

const WINDOW: usize = 2 * MIN_WINDOW;
const LARGEST: usize = 50_000;

#[derive(xas::XasCodec, Debug, PartialEq)]
struct Numbered(u64);

/// The chances are for each packet.
#[derive(Clone, Copy)]
struct Network {
    kind: LinkKind,
    loss: f64,
    duplication: f64,
    breaks: f64,
    /// The way takes 400 ms and up to this much more.
    jitter: u64,
}

struct Side {
    session: Session,
    packer: Packer,
    unpacker: Unpacker,
    sent: u64,
    received: u64,
}

/// Most are documents, which can be read only in the order of their session. Some are larger than the window.
fn message(number: u64) -> Message {
    match number % 2500 {
        7 => Message::bytes(vec![number as u8; LARGEST]),
        _ => Message::new(&Numbered(number)).unwrap().on_pipe((number % 3) as u32),
    }
}

impl Side {
    fn new(config: &Config) -> Self {
        let opening = Opening::hello(config);
        let terms = Terms::new(config, &opening, &opening);
        let packer = Packer::new(config, &terms, &opening.types).unwrap();
        let unpacker = Unpacker::new(config, &terms, &opening.types).unwrap();
        Side { session: Session::new(terms), packer, unpacker, sent: 0, received: 0 }
    }

    /// Sends and receives a random number of messages, so that each queue is at times full and at times empty.
    fn work(&mut self, count: u64, random: &mut fastrand::Rng) {
        let until = count.min(self.sent + random.u64(..12));
        while self.sent < until && self.session.has_room() {
            let (bytes, body) = self.packer.pack(&message(self.sent)).unwrap();
            self.session.send(bytes, body);
            self.sent += 1;
        }
        for bytes in std::iter::from_fn(|| self.session.poll_message()).take(random.usize(..12)) {
            let (got, due) = (self.unpacker.unpack(bytes.into()).unwrap(), message(self.received));
            assert_eq!((got.pipe(), got.as_bytes()), (due.pipe(), due.as_bytes()));
            assert_eq!(got.parse::<Numbered>().ok(), due.as_bytes().is_none().then_some(Numbered(self.received)));
            self.received += 1;
        }
        assert!(self.session.end().is_none(), "{:?}", self.session.end());
        // A window and a message in each direction, and the bookkeeping of that message's segments.
        assert!(self.session.buffered() <= 2 * (WINDOW + LARGEST + 1024) as u64);
    }
}

fn run(seed: u64, count: u64, network: Network) -> [Side; 2] {
    let config = Config::new(xas::Registry::new().with(xebu::Xebu::new().bare())).with_window(WINDOW);
    let (mut sides, mut random) = ([Side::new(&config), Side::new(&config)], fastrand::Rng::with_seed(seed));
    // By time of arrival and order of sending: the side that it goes to, and the packet.
    let (mut in_flight, mut serial) = (BTreeMap::<(Time, u64), (usize, Vec<u8>)>::new(), 0);
    let (mut now, mut relink) = (Time::ZERO, Some(Time::ZERO));
    while sides.iter().any(|side| side.received < count || side.session.unacknowledged_messages() > 0) {
        assert!(now < Duration::from_secs(20_000), "seed {seed} is stuck");
        if relink.take_if(|time| *time <= now).is_some() {
            let received = sides.each_ref().map(|side| side.session.received());
            sides[0].session.handle_link(now, network.kind, received[1]).unwrap();
            sides[1].session.handle_link(now, network.kind, received[0]).unwrap();
        }
        while let Some(entry) = in_flight.first_entry().filter(|entry| entry.key().0 <= now) {
            let (to, packet) = entry.remove();
            sides[to].session.handle_bytes(now, &packet);
        }
        let mut breaks = false;
        for (from, side) in sides.iter_mut().enumerate() {
            side.session.handle_timeout(now);
            side.work(count, &mut random);
            let mut packet = Vec::new();
            while side.session.poll_packet(now, &mut packet) {
                let copies = 1 + usize::from(random.f64() < network.duplication);
                for _ in 0..if random.f64() < network.loss { 0 } else { copies } {
                    let arrival = now + Duration::from_millis(400 + random.u64(..=network.jitter));
                    in_flight.insert((arrival, serial), (1 - from, packet.clone()));
                    serial += 1;
                }
                breaks |= random.f64() < network.breaks;
                packet.clear();
            }
            breaks |= relink.is_none() && !side.session.is_linked();
        }
        if breaks {
            in_flight.clear();
            sides.iter_mut().for_each(|side| side.session.handle_break(now, Error::new(ErrorKind::Link, "cut")));
            relink = Some(now + Duration::from_millis(random.u64(..3000)));
        }
        now += Duration::from_millis(20);
    }
    assert!(sides.iter_mut().all(|side| side.received == count && side.session.poll_message().is_none()));
    sides
}

const AWFUL: Network = Network { kind: LinkKind::Lossy, loss: 0.2, duplication: 0.2, breaks: 0.002, jitter: 600 };
const CLEAN: Network = Network { kind: LinkKind::Ordered, loss: 0.0, duplication: 0.0, breaks: 0.0, jitter: 0 };

#[test]
fn a_hundred_thousand_messages_each_way_survive_loss_duplication_reordering_and_breaks() {
    for side in run(1, 100_000, AWFUL) {
        let statistics = side.session.statistics();
        assert!(statistics.links > 50 && statistics.segments_resent > 20_000, "{statistics:?}");
    }
}

#[test]
fn other_seeds_and_worse_networks_deliver_too() {
    for seed in 0..10 {
        run(seed, 600, Network { loss: 0.5, breaks: 0.01, jitter: 3000, ..AWFUL });
        run(seed, 600, Network { breaks: 0.0, ..AWFUL });
        run(seed, 600, Network { breaks: 0.01, ..CLEAN });
    }
}

#[test]
fn a_clean_link_resends_nothing_and_shows_its_round_trip() {
    for kind in [LinkKind::Ordered, LinkKind::Lossy] {
        for side in run(1, 3000, Network { kind, ..CLEAN }) {
            let statistics = side.session.statistics();
            assert_eq!((statistics.segments_resent, statistics.round_trip), (0, Some(Duration::from_millis(800))));
        }
    }
}
