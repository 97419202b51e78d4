//! The exchange patterns, faults and bodies of the message service.

use crate::links::Cable;
use crate::{Number, xebu};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::mpsc::unbounded_channel;
use tokio::time::sleep;
use xas::{EventList, XasCodec, Xml};
use xas_messaging::{ErrorKind, Fault, FaultCode, Message, Remote, Service, amme};

#[derive(XasCodec, Debug, PartialEq)]
#[xas(namespace = "urn:test")]
struct Ticket(String);

fn number(value: i64) -> Message {
    Message::new(&Number(value)).unwrap()
}

fn value(message: &Message) -> i64 {
    message.body::<Number>().unwrap().0
}

struct Pair {
    cable: Arc<Cable>,
    server: Service,
    client: Service,
    /// The server's target `t`.
    remote: Remote,
}

async fn pair() -> Pair {
    let config = || xebu().with_window(16 << 10).with_max_message(10_000);
    let (cable, server, client) = (Cable::new(config()), Service::new(config()), Service::new(config()));
    server.serve(cable.listener.clone());
    let remote = client.over(cable.connect(config()).await.unwrap(), "t");
    Pair { cable, server, client, remote }
}

#[tokio::test(start_paused = true)]
async fn requests_are_handled_once_and_in_order_across_a_break() {
    let (pair, (log, mut seen)) = (pair().await, unbounded_channel());
    pair.server.register("t", move |message| {
        log.send((value(&message), message.connection_id())).unwrap();
        async move { Ok(Some(number(-value(&message)))) }
    });
    let mut replies = Vec::new();
    for n in 0..300 {
        replies.push(pair.remote.start_request(number(n)).await.unwrap());
        if n == 250 {
            pair.cable.unplug();
            pair.cable.plug();
        }
    }
    let mut connection = None;
    for (n, reply) in (0..).zip(replies) {
        assert_eq!(value(&reply.await.unwrap()), -n);
        let (handled, id) = seen.try_recv().unwrap();
        assert_eq!((handled, id), (n, *connection.get_or_insert(id)));
    }
    assert_eq!(pair.remote.connection().await.unwrap().statistics().links, 2);
}

#[tokio::test(start_paused = true)]
async fn a_reply_may_come_later_or_too_late() {
    let pair = pair().await;
    pair.server.register("t", async |message: Message| {
        tokio::spawn(async move {
            sleep(Duration::from_secs(value(&message) as u64)).await;
            message.reply(number(value(&message))).await.unwrap();
        });
        Ok(None)
    });
    let hasty = pair.remote.start_request(number(5)).await.unwrap().with_timeout(Duration::from_secs(4));
    assert_eq!(hasty.await.unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(value(&pair.remote.request(number(59)).await.unwrap()), 59);
    assert_eq!(pair.remote.request(number(61)).await.unwrap_err().to_string(), "no reply came in 60s");

    let orphan = pair.remote.start_request(number(30)).await.unwrap();
    pair.server.close().await.unwrap();
    assert_eq!(orphan.await.unwrap_err().kind(), ErrorKind::Closed);
}

#[tokio::test(start_paused = true)]
async fn every_failure_of_a_target_comes_back_as_a_fault() {
    let pair = pair().await;
    pair.server.register("t", async |message: Message| match message.body::<Number>()?.0 {
        0 => Err(Fault::sender("<no>\0").with_detail(&Ticket("7".into()))?),
        1 => Ok(Some(Message::new(&Ticket("x".repeat(20_000)))?)),
        _ => panic!("as this test wants"),
    });
    let fault = async |remote: &Remote, message| remote.request(message).await.unwrap_err().fault().unwrap().clone();
    let own = fault(&pair.remote, number(0)).await;
    assert_eq!((own.reason(), own.detail().unwrap()), ("<no>\u{fffd}", Some(Ticket("7".into()))));
    for (target, message, code, reason) in [
        ("t", number(1), FaultCode::Receiver, "over the limit"),
        ("t", number(2), FaultCode::Receiver, "panicked"),
        ("t", Message::new(&Ticket("".into())).unwrap(), FaultCode::Sender, "expected the element `Number`"),
        ("other", number(0), FaultCode::Sender, "no target `other`"),
    ] {
        let fault = fault(&pair.remote.with_target(target), message).await;
        assert!(fault.code() == code && fault.reason().contains(reason), "{fault}");
    }

    let (log, mut faults) = unbounded_channel();
    pair.client.on_fault(move |fault| log.send(fault).unwrap());
    pair.server.unregister("t");
    pair.remote.send(number(0)).await.unwrap();
    assert_eq!(faults.recv().await.unwrap().reason(), "there is no target `t`");
}

#[tokio::test(start_paused = true)]
async fn mandatory_headers_must_be_understood_both_ways() {
    let pair = pair().await;
    pair.server.register("t", async |message: Message| {
        Ok(Some(Message::default().with_mandatory_header(&message.header::<Ticket>()?.unwrap())?))
    });
    let (ticket, name) = (Ticket("7".into()), Ticket::element_name().unwrap());
    let code = async |message| pair.remote.request(message).await.unwrap_err().fault().unwrap().code();
    assert_eq!(code(number(0).with_header(&ticket).unwrap()).await, FaultCode::MustUnderstand);
    pair.client.understand(name.clone());
    let mandatory = number(0).with_mandatory_header(&ticket).unwrap();
    assert_eq!(code(mandatory.clone()).await, FaultCode::MustUnderstand);
    pair.server.understand(name);
    assert_eq!(pair.remote.request(mandatory).await.unwrap().header().unwrap(), Some(ticket));
}

#[tokio::test(start_paused = true)]
async fn conversations_go_on_by_callback_or_by_future() {
    let (pair, (log, mut heard)) = (pair().await, unbounded_channel());
    pair.server.register("t", async |message: Message| {
        let next = number(value(&message) + 1);
        Ok(Some(if value(&message) < 4 { next.expecting_reply() } else { next }))
    });
    let callback = move |reply: xas_messaging::Result<Message>| {
        let turn = value(&reply.unwrap());
        log.send(turn).unwrap();
        Some(number(turn + 1).expecting_reply())
    };
    pair.remote.send_with_callback(number(0), callback).await.unwrap();
    for turn in [Some(1), Some(3), Some(5), None] {
        assert_eq!(heard.recv().await, turn);
    }

    let question = pair.remote.request(number(2)).await.unwrap();
    let last = question.ask(number(10)).await.unwrap();
    assert_eq!((question.expects_reply(), last.expects_reply(), value(&last)), (true, false, 11));
    assert_eq!(last.reply(number(0)).await.unwrap_err().kind(), ErrorKind::Usage);
}

#[tokio::test(start_paused = true)]
async fn a_handler_can_call_its_sender_back() {
    let pair = pair().await;
    pair.client.register("double", async |message: Message| Ok(Some(number(2 * value(&message)))));
    pair.server.register("t", async |message: Message| Ok(Some(message.sender().unwrap().request(number(21)).await?)));
    assert_eq!(value(&pair.remote.request(number(0).with_sender("double")).await.unwrap()), 42);

    // The reply to the first call back comes behind all of these, which are many windows' worth.
    let mut replies = Vec::new();
    for _ in 0..2000 {
        replies.push(pair.remote.start_request(number(0).with_sender("double")).await.unwrap());
    }
    for reply in replies {
        assert_eq!(value(&reply.await.unwrap()), 42);
    }
}

#[tokio::test(start_paused = true)]
async fn subscribers_miss_nothing_until_they_leave() {
    let pair = pair().await;
    let topic = pair.server.topic("t");
    let (mut first, mut second) = (pair.remote.subscribe().await.unwrap(), pair.remote.subscribe().await.unwrap());
    pair.cable.unplug();
    for n in 0..5 {
        assert_eq!(topic.notify(&number(n)).await.unwrap(), 2);
    }
    pair.cable.plug();
    for n in 0..5 {
        assert_eq!((value(&first.next().await.unwrap()), value(&second.next().await.unwrap())), (n, n));
    }
    drop(first);
    sleep(Duration::from_secs(1)).await;

    // One that stops reading is cut off, and learns why after all that it was sent.
    let mut queued = 0;
    while let count @ 1.. = topic.notify(&number(queued)).await.unwrap() {
        assert!(count == 1 && queued < 1000);
        queued += 1;
    }
    for n in 0.. {
        match second.next().await {
            Ok(message) => assert_eq!(value(&message), n),
            Err(error) => return assert!(n > 64 && error.to_string().contains("did not keep up"), "{error}"),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn bodies_can_be_pairs_or_events() {
    let pair = pair().await;
    pair.server.register("t", async |message: Message| Ok(Some(message)));
    let pairs = [("car/speed", "<88>"), ("car/fuel/left", ""), ("car/speed", " 1 "), ("car", "x")];
    let reply = pair.remote.request(Message::from_pairs(pairs).unwrap()).await.unwrap();
    assert_eq!(reply.pairs().unwrap(), pairs.map(|(name, value)| (name.to_owned(), value.to_owned())));
    assert_eq!(Message::from_pairs([("a//b", 1)]).unwrap_err().kind(), ErrorKind::Format);

    let events = EventList::from_slice(&Xml::new(), b"<p:a xmlns:p='u' b='p:c'>text<!--d--></p:a>").unwrap();
    let reply = pair.remote.request(Message::from_events(events.clone())).await.unwrap();
    assert_eq!(reply.events()[..], events[1..events.len() - 1]);
    assert!(reply.pairs().unwrap_err().to_string().contains("`/a` has an attribute"));
}

#[tokio::test(start_paused = true)]
async fn envelopes_from_other_writers_are_read_as_soap() {
    #[derive(XasCodec)]
    struct Kind(xas::Name);

    let pair = pair().await;
    pair.server.register("t", async |message: Message| {
        Ok(Some(Message::new(&Ticket(message.body::<Kind>()?.0.namespace().into()))?))
    });
    let raw = pair.cable.connect(xebu()).await.unwrap();
    let answer = async |text: &str| {
        let events = EventList::from_slice(&Xml::new(), text.as_bytes()).unwrap();
        raw.send(&amme::Message::from_events(events)).await.unwrap();
        let reply = raw.receive().await.unwrap().unwrap();
        String::from_utf8(reply.events().unwrap().to_vec(&Xml::new()).unwrap()).unwrap()
    };
    let soap = "http://www.w3.org/2003/05/soap-envelope";
    let request = format!(
        r#"<s:Envelope xmlns:s="{soap}" xmlns:k="urn:k">
             <s:Header>
               <Route xmlns="urn:xas:messaging" to="t" id="7"/>
               <k:Other s:mustUnderstand="1" s:role="urn:somebody-else"/>
             </s:Header>
             <s:Body> <Kind>k:x</Kind> </s:Body>
           </s:Envelope>"#
    );
    let reply = format!(
        r#"<env:Envelope xmlns:env="{soap}"><env:Header><xas:Route xmlns:xas="urn:xas:messaging" relatesTo="7"/></env:Header><env:Body><Ticket xmlns="urn:test">urn:k</Ticket></env:Body></env:Envelope>"#
    );
    assert_eq!(answer(&request).await, reply);
    assert!(answer("<Envelope/>").await.contains("<env:Value>env:VersionMismatch</env:Value>"));
    assert!(answer(&format!("<Envelope xmlns='{soap}'/>")).await.contains("has no body"));
}

#[tokio::test]
async fn a_destination_is_dialed_again_after_its_connection_has_ended() {
    let (server, client) = (Service::new(xebu()), Service::new(xebu()));
    server.register("a/b", async |message: Message| Ok(Some(number(message.connection_id().unwrap() as i64))));
    let url = format!("http://{}/a/b", server.listen("127.0.0.1:0").await.unwrap());
    let ask = async || value(&client.to(&url).unwrap().request(Message::default()).await.unwrap());
    let first = ask().await;
    assert_eq!(ask().await, first);
    client.to(&url).unwrap().connection().await.unwrap().close().await.unwrap();
    assert_ne!(ask().await, first);
}
