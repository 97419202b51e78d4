//! The BEEP mapping against `beep_peer.py`, which shares no code with it and checks every frame that it gets.

use crate::xebu;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use xas_messaging::ErrorKind;
use xas_messaging::amme::{Connection, Listener, Message};

fn python(arguments: &[&str]) -> Child {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/beep_peer.py");
    Command::new("python3").args(["-B", script]).args(arguments).stdout(Stdio::piped()).spawn().unwrap()
}

async fn assert_succeeds(mut peer: Child) {
    assert!(tokio::task::spawn_blocking(move || peer.wait()).await.unwrap().unwrap().success());
}

/// The address at which the peer says that it listens.
fn destination_of(peer: &mut Child) -> xas_messaging::Destination {
    let port = BufReader::new(peer.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    format!("beep://127.0.0.1:{port}").parse().unwrap()
}

#[tokio::test]
#[ignore = "needs python3"]
async fn another_stack_can_be_the_initiator() {
    for (address, manner) in [("127.0.0.1:0", "greet-first"), ("beep://127.0.0.1:0", "greet-second")] {
        let listener = Listener::bind(address, xebu()).await.unwrap();
        let peer = python(&[manner, &listener.local_addr().unwrap().port().to_string()]);
        let echo = tokio::spawn(async move {
            let (connection, mut pipes) = (listener.accept().await, Vec::new());
            while let Some(message) = connection.receive().await.unwrap() {
                pipes.push(message.pipe());
                connection.send(&message.clone().on_pipe(message.pipe() * 2)).await.unwrap();
            }
            pipes
        });
        assert_succeeds(peer).await;
        assert_eq!(echo.await.unwrap(), [0, 3, 6, 0]);
    }
}

#[tokio::test]
#[ignore = "needs python3"]
async fn another_stack_can_be_the_listener() {
    let mut peer = python(&["echo"]);
    let connection = Connection::connect(&destination_of(&mut peer), xebu()).await.unwrap();
    // The peer declines a channel for pipe 9, which then shares the first.
    for (pipe, size) in [(0, 5), (7, 20_000), (u32::MAX, 1), (9, 100), (7, 3)] {
        let bytes: Vec<_> = (0..size).map(|at| (at % 251) as u8).collect();
        connection.send(&Message::bytes(bytes.clone()).on_pipe(pipe)).await.unwrap();
        let echoed = connection.receive().await.unwrap().unwrap();
        assert_eq!((echoed.pipe(), echoed.as_bytes()), (pipe, Some(&bytes[..])));
    }
    connection.close().await.unwrap();
    assert_succeeds(peer).await;
}

#[tokio::test]
#[ignore = "needs python3"]
async fn a_listener_without_the_profile_is_a_refusal() {
    let mut peer = python(&["decline"]);
    let error = Connection::connect(&destination_of(&mut peer), xebu()).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Refused && error.to_string().ends_with("550 not here"), "{error}");
    assert_succeeds(peer).await;
}

#[tokio::test]
async fn there_may_be_more_pipes_than_channels() {
    let listener = Listener::bind("127.0.0.1:0", xebu()).await.unwrap();
    let destination = format!("beep://{}", listener.local_addr().unwrap()).parse().unwrap();
    let client = Connection::connect(&destination, xebu()).await.unwrap();
    let sides = [client, listener.accept().await];
    for pipe in 0..600 {
        for side in &sides {
            side.send(&Message::bytes("x").on_pipe(pipe)).await.unwrap();
        }
    }
    for side in &sides {
        for pipe in 0..600 {
            assert_eq!(side.receive().await.unwrap().unwrap().pipe(), pipe);
        }
        assert_eq!(side.statistics().links, 1);
    }
}
