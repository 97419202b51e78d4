//! AMME's modules and limits, on paused time.

use crate::links::Cable;
use crate::{Number, xebu};
use std::time::Duration;
use tokio::time::{sleep, timeout};
use xas::{Event, EventList, Level, Registry, Xml};
use xas_messaging::amme::{Connection, Message};
use xas_messaging::{Config, ErrorKind, Module};
use xas_pda::Pda;
use xebu::{Vocabulary, Xebu};

fn number(value: i64) -> Message {
    Message::new(&Number(value)).unwrap()
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// Sends a number across, and returns the size of its body.
async fn cross(from: &Connection, to: &Connection, value: i64) -> u64 {
    let before = from.statistics().body_bytes_sent;
    from.send(&number(value)).await.unwrap().delivered().await.unwrap();
    assert_eq!(to.receive().await.unwrap().unwrap().parse::<Number>().unwrap(), Number(value));
    from.statistics().body_bytes_sent - before
}

#[tokio::test(start_paused = true)]
async fn every_choice_of_modules_works() {
    use Module::*;
    for choice in 0..64 {
        let is_on = |module: Module| choice >> module as u8 & 1 == 1;
        let modules = [Sequencing, Persistence, Bundling, Negotiation, RoundTrip, Checksum];
        let config = modules.into_iter().fold(xebu(), |config, module| config.with_module(module, is_on(module)));
        let (cable, client, server) = Cable::pair(config, xebu()).await;
        for value in 0..20 {
            client.send(&number(value)).await.unwrap();
        }
        for value in 0..20 {
            assert_eq!(server.receive().await.unwrap().unwrap().parse::<Number>().unwrap(), Number(value));
        }
        assert_eq!(client.statistics().packets_sent < 20, is_on(Bundling));
        cross(&server, &client, 1).await;
        assert_eq!(client.statistics().round_trip.is_some(), is_on(RoundTrip));

        cable.unplug();
        sleep(seconds(1)).await;
        cable.plug();
        if is_on(Sequencing) && is_on(Persistence) {
            cross(&client, &server, 2).await;
        } else {
            assert_eq!(client.receive().await.unwrap_err().kind(), ErrorKind::Link);
            assert_eq!(server.receive().await.unwrap_err().kind(), ErrorKind::Link);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_link_that_falls_silent_is_replaced_and_the_session_kept() {
    let pda = Config::new(Registry::new().with(Pda::new().with_level(Level::Max).bare()));
    for config in [xebu(), pda] {
        let (cable, client, server) = Cable::pair(config.clone(), config).await;
        let (first, second) = (cross(&client, &server, 1).await, cross(&client, &server, 2).await);
        sleep(seconds(600)).await;
        assert_eq!(client.statistics().links, 1, "keepalives hold a quiet link");
        cable.freeze();
        assert!(cross(&client, &server, 3).await <= second && second < first);
        assert_eq!((client.statistics().links, client.statistics().segments_resent), (2, 1));
    }
}

#[tokio::test(start_paused = true)]
async fn what_expiry_loses_is_reported() {
    let (cable, client, server) = Cable::pair(xebu(), xebu().with_preserve(seconds(30))).await;
    cross(&client, &server, 1).await;
    cable.unplug();
    let receipt = client.send(&number(2)).await.unwrap();
    client.send(&number(3)).await.unwrap();
    sleep(seconds(29)).await;
    assert!(!client.is_closed());
    let error = receipt.delivered().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Undelivered);
    assert!(error.to_string().ends_with("no link for 30s: cannot make a link: the cable is unplugged"), "{error}");
    assert!(client.close().await.unwrap_err().to_string().starts_with("2 messages were not acknowledged"));
    assert_eq!(server.receive().await.unwrap_err().kind(), ErrorKind::Link);
}

#[tokio::test(start_paused = true)]
async fn a_side_that_does_not_receive_holds_the_sender_back() {
    let small = || xebu().with_window(16 << 10);
    let (_cable, client, server) = Cable::pair(small(), small()).await;
    let message = |count: u8| Message::bytes([count; 1000]);
    let mut count = 0;
    while timeout(seconds(100), client.send(&message(count))).await.is_ok() {
        count += 1;
        assert!(count < 40, "two windows hold no more");
    }
    let receive = async {
        for expected in 0..=count {
            assert_eq!(server.receive().await.unwrap().unwrap().as_bytes(), Some(&[expected; 1000][..]));
        }
        assert!(server.receive().await.unwrap().is_none(), "the cancelled message was not sent");
    };
    let send = async {
        client.send(&message(count)).await.unwrap();
        client.close().await.unwrap();
    };
    tokio::join!(receive, send);
}

#[tokio::test(start_paused = true)]
async fn a_message_that_cannot_be_sent_spoils_nothing() {
    let (_cable, client, server) = Cable::pair(xebu(), xebu().with_max_message(1000)).await;
    let events = |text: &str| EventList::from_slice(&Xml::new(), text.as_bytes()).unwrap();
    let mut ill_formed = events("<new><names/></new>");
    ill_formed.insert(4, Event::text("\0"));
    for (message, kind) in [
        (Message::bytes([0; 1000]), ErrorKind::TooLarge),
        (Message::from_events(events(&format!("<a>{}</a>", "<b/>".repeat(100)))), ErrorKind::TooLarge),
        (Message::from_events(ill_formed), ErrorKind::Format),
        (Message::from_events(EventList::new()), ErrorKind::Format),
        (Message::from_events(events("<a/>").into_iter().chain(events("<b/>")).collect()), ErrorKind::Format),
        (number(1).in_format("application/json"), ErrorKind::Format),
    ] {
        assert_eq!(client.send(&message).await.unwrap_err().kind(), kind);
        cross(&client, &server, 1).await;
    }
}

#[tokio::test(start_paused = true)]
async fn formats_fall_back_until_both_sides_have_one() {
    let with_words = |word: &str| {
        let special = Xebu::new().bare().with_vocabulary(Vocabulary::new([word]));
        Config::new(Registry::new().with(Xebu::new().bare()).with(special))
    };
    let framed = || Config::new(Registry::new().with(Xebu::new()));
    let (_cable, client, _) = Cable::pair(with_words("Number"), with_words("Number")).await;
    assert!(client.media_type().contains("fingerprint="));
    for (client, server, agreed) in [
        (with_words("Number"), with_words("Letter"), "application/x-ebu; framing=bare"),
        (framed(), framed(), "application/x-ebu"),
        (xebu(), framed(), "application/xml"),
        (xebu(), xebu().with_preference(["xml"]).unwrap(), "application/xml"),
    ] {
        let (_cable, client, server) = Cable::pair(client, server).await;
        assert_eq!((client.media_type(), server.media_type()), (agreed, agreed));
        for value in 0..3 {
            cross(&client, &server, value).await;
            server.send(&number(value).in_format("xml")).await.unwrap();
            assert_eq!(client.receive().await.unwrap().unwrap().parse::<Number>().unwrap(), Number(value));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn without_negotiation_an_unknown_format_ends_the_connection_on_both_sides() {
    let (_cable, client, server) = Cable::pair(xebu().with_module(Module::Negotiation, false), Config::default()).await;
    client.send(&number(1)).await.unwrap();
    for side in [server, client] {
        assert!(side.receive().await.unwrap_err().to_string().contains("x-ebu; framing=bare`, which is not read"));
    }
}

#[tokio::test(start_paused = true)]
async fn a_full_listener_refuses_unless_a_connection_has_no_link() {
    let (cable, first, kept) = Cable::pair(xebu(), xebu().with_max_connections(1)).await;
    assert!(cable.connect(xebu()).await.unwrap_err().to_string().contains("limit of 1 connections"));
    cable.unplug();
    sleep(seconds(20)).await;
    cable.plug();
    let second = cable.connect(xebu()).await.unwrap();
    cross(&second, &cable.listener.accept().await, 1).await;
    assert!(kept.receive().await.unwrap_err().to_string().contains("gave way"));
    assert_eq!(first.receive().await.unwrap_err().kind(), ErrorKind::Refused);
}

#[tokio::test(start_paused = true)]
async fn idle_and_dropped_connections_close_in_good_order() {
    let (_cable, client, _server) = Cable::pair(xebu(), xebu().with_idle_timeout(seconds(100))).await;
    assert!(timeout(seconds(99), client.receive()).await.is_err());
    assert!(timeout(seconds(2), client.receive()).await.unwrap().unwrap().is_none());

    let (cable, client, server) = Cable::pair(xebu(), xebu()).await;
    cable.unplug();
    client.send(&number(1)).await.unwrap();
    drop(client);
    sleep(seconds(10)).await;
    cable.plug();
    assert!(server.receive().await.unwrap().is_some() && server.receive().await.unwrap().is_none());
}

#[tokio::test(start_paused = true)]
async fn calls_cost_at_most_eight_bytes_a_message_however_far_apart() {
    for pause in [0, 1, 15] {
        let (_cable, client, server) = Cable::pair(xebu().with_idle_timeout(seconds(60)), xebu()).await;
        for value in 0..250 {
            for (from, to) in [(&client, &server), (&server, &client)] {
                from.send(&number(value)).await.unwrap();
                to.receive().await.unwrap();
            }
            sleep(seconds(pause)).await;
        }
        let overhead = |side: &Connection| side.statistics().bytes_sent - side.statistics().body_bytes_sent;
        assert!(overhead(&client) + overhead(&server) <= 8 * 500, "{:?}", client.statistics());
    }
}
