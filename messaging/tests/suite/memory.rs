//! The bound on the bytes that a listener and a service hold, on paused time.

use crate::links::Cable;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use xas::XasCodec;
use xas_messaging::amme::{self, Connection};
use xas_messaging::{Config, Message, Service};

const LARGE: usize = 500_000;

#[derive(XasCodec)]
struct Text(String);

/// Each half of the budget holds four large messages.
fn config() -> Config {
    crate::xebu().with_window(16 << 10).with_max_message(2 * LARGE).with_max_buffered(8 * LARGE + 100_000)
}

async fn pairs(cable: &Arc<Cable>, count: usize) -> Vec<(Connection, Connection)> {
    let mut pairs = Vec::new();
    for _ in 0..count {
        pairs.push((cable.connect(config()).await.unwrap(), cable.listener.accept().await));
    }
    pairs
}

#[tokio::test(start_paused = true)]
async fn a_listener_holds_back_large_messages_and_no_small_ones() {
    let cable = Cable::new(config());
    let mut pairs = pairs(&cable, 21).await;
    let (small, small_server) = pairs.pop().unwrap();
    for (client, _) in &pairs {
        client.send(&amme::Message::bytes(vec![7; LARGE])).await.unwrap();
    }
    sleep(Duration::from_secs(30)).await;
    let held: u64 = pairs.iter().map(|(_, server)| server.statistics().bytes_received).sum();
    assert!(held < 8 * LARGE as u64, "{held}");
    small.send(&amme::Message::bytes("small")).await.unwrap();
    assert!(small_server.receive().await.unwrap().is_some());

    let receiving = pairs.iter().map(async |(_, server)| server.receive().await.unwrap().unwrap());
    let messages = futures_util::future::join_all(receiving).await;
    assert!(messages.iter().all(|message| message.as_bytes() == Some(&[7; LARGE])));
}

#[tokio::test(start_paused = true)]
async fn peers_that_take_in_nothing_give_way() {
    let cable = Cable::new(config());
    let mut pairs = pairs(&cable, 7).await;
    let (client, server) = pairs.pop().unwrap();
    for (_, server) in &pairs {
        for _ in 0..2 {
            _ = timeout(Duration::from_millis(500), server.send(&amme::Message::bytes(vec![7; LARGE]))).await;
        }
    }
    client.send(&amme::Message::bytes("more work")).await.unwrap();
    assert!(timeout(Duration::from_secs(2), server.receive()).await.is_err());
    assert!(timeout(Duration::from_secs(20), server.receive()).await.unwrap().unwrap().is_some());
    let ended = pairs.iter().filter(|(_, server)| server.is_closed()).count();
    assert!((1..6).contains(&ended), "{ended}");
}

#[tokio::test(start_paused = true)]
async fn a_service_decodes_no_more_than_it_may_hold() {
    let (cable, server) = (Cable::new(config()), Service::new(config()));
    let (begun, release) = (Arc::new(AtomicUsize::new(0)), Arc::new(Semaphore::new(0)));
    let (count, gate) = (begun.clone(), release.clone());
    server.register("t", move |message: Message| {
        count.fetch_add(1, Ordering::Relaxed);
        let gate = gate.clone();
        async move {
            _ = gate.acquire().await;
            Ok(Some(Message::new(&crate::Number(message.body::<Text>()?.0.len() as i64))?))
        }
    });
    server.serve(cable.listener.clone());
    let (client, mut replies) = (Service::new(config()), Vec::new());
    for _ in 0..20 {
        let remote = client.over(cable.connect(config()).await.unwrap(), "t");
        replies.push(remote.start_request(Message::new(&Text("x".repeat(LARGE))).unwrap()).await.unwrap());
    }
    sleep(Duration::from_secs(30)).await;
    assert_eq!(begun.load(Ordering::Relaxed), 5);
    release.close();
    for reply in replies {
        assert_eq!(reply.await.unwrap().body::<crate::Number>().unwrap().0, LARGE as i64);
    }
}
