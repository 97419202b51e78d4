//! What AMME adds to the bodies of messages: all that TCP carries, less the bodies in their format.

use super::relay::Relay;
use super::{FORMATS, config, thesis};

use xas_bench::Result;
use xas_bench::corpus::Set;
use xas_messaging::amme::{Connection, Listener, Message};
use xas_messaging::{ClientTls, ServerTls, Service};

/// The bytes on the link, and those of the bodies that the two sides have sent.
fn count(relay: &Relay, sides: [&Connection; 2]) -> (u64, u64) {
    (relay.bytes(), sides.iter().map(|side| side.statistics().body_bytes_sent).sum())
}

fn heading(title: &str) {
    println!("\n{title}\n{:<34}{:>10}{:>10}{:>22}", "bytes", "link", "bodies", "overhead a message");
}

/// The totals have everything. The overhead leaves out the opening and the `first` exchange.
fn row(name: &str, first: (u64, u64), (link, bodies): (u64, u64), later_messages: usize) {
    let overhead = ((link - first.0) - (bodies - first.1)) as f64 / later_messages as f64;
    println!("{name:<34}{link:>10}{bodies:>10}{overhead:>22.2}");
}

pub async fn of_calls() -> Result {
    heading("The thesis' 250 calls through the message service");
    let cases = FORMATS.map(|format| (format, "tcp")).into_iter().chain([("pda max", "tls"), ("pda max", "http")]);
    for (format, protocol) in cases {
        for is_at_once in [false, true] {
            calls(format, protocol, is_at_once).await?;
        }
    }
    Ok(())
}

async fn calls(format: &str, protocol: &str, is_at_once: bool) -> Result {
    let (mut server, mut client) = (config(format), config(format));
    if protocol == "tls" {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()])?;
        let (chain, key) = (made.cert.pem(), made.signing_key.serialize_pem());
        server = server.with_server_tls(ServerTls::new(chain.as_bytes(), key.as_bytes())?);
        client = client.with_client_tls(ClientTls::trusting(chain.as_bytes())?);
    }
    let listener = Listener::bind("127.0.0.1:0", server.clone()).await?;
    let relay = Relay::to(listener.local_addr().ok_or("the listener has no address")?).await?;
    let (server, client) = (thesis::server(server), Service::new(client));
    let remote = client.to(&format!("{protocol}://{}/{}", relay.address, thesis::TARGET))?;
    let (near, far) = (remote.connection().await?, listener.accept().await);
    server.over(far.clone(), "");

    thesis::one_by_one(&remote, 0..1).await?;
    let first = count(&relay, [&near, &far]);
    match is_at_once {
        true => thesis::at_once(&remote, 1..thesis::CALLS).await?,
        false => thesis::one_by_one(&remote, 1..thesis::CALLS).await?,
    }
    let name = format!("{format}, {protocol}, {}", if is_at_once { "at once" } else { "one by one" });
    row(&name, first, count(&relay, [&near, &far]), 2 * (thesis::CALLS as usize - 1));
    Ok(client.close().await?)
}

/// The sides take turns, so nothing is bundled.
pub async fn of_sets(sets: &[Set]) -> Result {
    heading("The message sets over AMME on TCP, one by one, from each side in turn");
    for set in sets.iter().filter(|set| set.events.len() > 2) {
        for format in ["xebu", "pda max"] {
            let listener = Listener::bind("127.0.0.1:0", config(format)).await?;
            let relay = Relay::to(listener.local_addr().ok_or("the listener has no address")?).await?;
            let near = Connection::connect(&format!("tcp://{}", relay.address).parse()?, config(format)).await?;
            let (sides, mut first) = ([&near, &listener.accept().await], (0, 0));
            for (index, events) in set.events.iter().enumerate() {
                sides[index % 2].send(&Message::from_events(events.clone())).await?;
                if sides[1 - index % 2].receive().await?.as_ref().and_then(Message::events) != Some(events) {
                    return Err(format!("message {index} of {} was changed", set.name).into());
                }
                if index == 1 {
                    first = count(&relay, sides);
                }
            }
            row(&format!("{}, {format}", set.name), first, count(&relay, sides), set.events.len() - 2);
            near.close().await?;
        }
    }
    Ok(())
}
