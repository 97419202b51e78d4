//! Each mapping on loopback.

use crate::links::cutting_relay;
use crate::{Number, xebu};
use xas_messaging::amme::{Connection, Listener, Message};
use xas_messaging::{ClientTls, Config, Destination, ErrorKind, Module, ServerTls};

const COUNT: i64 = 100_000;
const PROTOCOLS: &[&str] = if cfg!(feature = "beep") { &["tcp", "http", "beep"] } else { &["tcp", "http"] };

/// Runs of one pipe, some of them short.
fn pipe(number: i64) -> u32 {
    if number % 1000 < 10 { number as u32 % 3 } else { number as u32 / 1000 % 2 }
}

fn certificate(host: &str) -> (ServerTls, ClientTls) {
    let made = rcgen::generate_simple_self_signed([host.into()]).unwrap();
    let (chain, key) = (made.cert.pem(), made.signing_key.serialize_pem());
    (ServerTls::new(chain.as_bytes(), key.as_bytes()).unwrap(), ClientTls::trusting(chain.as_bytes()).unwrap())
}

/// Larger than any link through the relay lasts.
fn large(number: i64) -> Option<Vec<u8>> {
    (number % 50_000 == 7).then(|| (0..300_000).map(|at| (at % 251) as u8).collect())
}

async fn exchange(connection: &Connection, count: i64) {
    let send = async {
        for number in 0..count {
            let message = large(number).map_or_else(|| Message::new(&Number(number)).unwrap(), Message::bytes);
            let receipt = connection.send(&message.on_pipe(pipe(number))).await.unwrap();
            if number + 1 == count {
                receipt.delivered().await.unwrap();
            }
        }
    };
    let receive = async {
        for number in 0..count {
            let message = connection.receive().await.unwrap().unwrap();
            assert_eq!(message.pipe(), pipe(number));
            match large(number) {
                Some(bytes) => assert!(message.as_bytes() == Some(&bytes)),
                None => assert_eq!(message.parse::<Number>().unwrap(), Number(number)),
            }
        }
    };
    tokio::join!(send, receive);
}

async fn through_cuts(protocol: &str, count: i64) {
    let (server_tls, client_tls) = certificate("127.0.0.1");
    let config = if protocol.ends_with("+enc") { xebu().with_server_tls(server_tls) } else { xebu() };
    let listener = Listener::bind("127.0.0.1:0", config).await.unwrap();
    let relay = cutting_relay(listener.local_addr().unwrap(), 1).await;
    let destination = format!("{protocol}://{relay}").parse().unwrap();
    let client = Connection::connect(&destination, xebu().with_client_tls(client_tls)).await.unwrap();
    let server = listener.accept().await;
    tokio::join!(exchange(&client, count), exchange(&server, count));
    for side in [client, server] {
        let statistics = side.statistics();
        assert!(statistics.links > 3, "{statistics:?}");
        assert_eq!(statistics.messages_received, count as u64);
        side.close().await.unwrap();
        assert!(!matches!(side.receive().await, Ok(Some(_))), "a message came twice");
    }
}

#[tokio::test]
async fn tcp_survives_cuts() {
    through_cuts("tcp", COUNT).await;
}

#[tokio::test]
async fn tls_survives_cuts() {
    through_cuts("tcp+enc", COUNT).await;
}

#[tokio::test]
async fn http_survives_cuts() {
    through_cuts("http", COUNT).await;
}

#[tokio::test]
async fn https_survives_cuts() {
    through_cuts("http+enc", 1000).await;
}

#[cfg(feature = "beep")]
#[tokio::test]
async fn beep_survives_cuts() {
    through_cuts("beep", COUNT).await;
}

#[cfg(feature = "beep")]
#[tokio::test]
async fn beep_under_tls_survives_cuts() {
    through_cuts("beep+enc", 1000).await;
}

#[tokio::test]
async fn a_server_pushes_and_either_side_closes_cleanly() {
    let listener = Listener::bind("127.0.0.1:0", xebu()).await.unwrap();
    for (protocol, server_sends) in PROTOCOLS.iter().flat_map(|protocol| [(protocol, true), (protocol, false)]) {
        let destination = format!("{protocol}://{}", listener.local_addr().unwrap()).parse().unwrap();
        let client = Connection::connect(&destination, xebu()).await.unwrap();
        let server = listener.accept().await;
        let (from, to) = if server_sends { (server, client) } else { (client, server) };
        from.send(&Message::bytes("last words")).await.unwrap();
        from.close().await.unwrap();
        assert_eq!(to.receive().await.unwrap().unwrap().as_bytes(), Some(&b"last words"[..]));
        assert!(to.receive().await.unwrap().is_none());
        assert_eq!(to.send(&Message::bytes("late")).await.unwrap_err().kind(), ErrorKind::Closed);
    }
}

#[tokio::test]
async fn a_certificate_must_be_trusted_and_for_the_host() {
    let (misnamed, trust) = certificate("other.example");
    for (server, reason) in [(misnamed, "not valid for name"), (certificate("127.0.0.1").0, "invalid peer certificate")]
    {
        let listener = Listener::bind("127.0.0.1:0", xebu().with_server_tls(server)).await.unwrap();
        let destination = format!("tls://{}", listener.local_addr().unwrap()).parse().unwrap();
        let error = Connection::connect(&destination, xebu().with_client_tls(trust.clone())).await.unwrap_err();
        assert!(error.kind() == ErrorKind::Refused && error.to_string().contains(reason), "{error}");
    }
}

#[tokio::test]
async fn a_trusted_authority_may_be_the_server_itself_until_it_expires() {
    for (year, verdict) in [(4000, Ok(())), (2001, Err("invalid peer certificate: it has expired"))] {
        let mut parameters = rcgen::CertificateParams::new(["127.0.0.1".into()]).unwrap();
        parameters.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        parameters.not_after = rcgen::date_time_ymd(year, 1, 1);
        let key = rcgen::KeyPair::generate().unwrap();
        let chain = parameters.self_signed(&key).unwrap().pem();
        let server = ServerTls::new(chain.as_bytes(), key.serialize_pem().as_bytes()).unwrap();
        let listener = Listener::bind("127.0.0.1:0", xebu().with_server_tls(server)).await.unwrap();
        let destination = format!("tls://{}", listener.local_addr().unwrap()).parse().unwrap();
        let config = xebu().with_client_tls(ClientTls::trusting(chain.as_bytes()).unwrap());
        let outcome = Connection::connect(&destination, config).await.map(drop).map_err(|error| error.to_string());
        assert_eq!(outcome, verdict.map_err(|reason| format!("TLS with {destination} failed: {reason}")));
    }
}

#[tokio::test]
async fn all_but_tcp_need_sequencing_on_both_sides() {
    let without = || Config::default().with_module(Module::Sequencing, false);
    let listener = Listener::bind("127.0.0.1:0", without()).await.unwrap();
    for protocol in &PROTOCOLS[1..] {
        let destination = format!("{protocol}://{}", listener.local_addr().unwrap()).parse().unwrap();
        assert_eq!(Connection::connect(&destination, without()).await.unwrap_err().kind(), ErrorKind::Usage);
        assert_eq!(Connection::connect(&destination, xebu()).await.unwrap_err().kind(), ErrorKind::Refused);
    }
}

#[test]
fn destinations() {
    let parse = |url: &str| url.parse::<Destination>();
    assert_eq!(parse("HTTPS://Host.example/a/b").unwrap().to_string(), "http+enc://host.example:443/a/b");
    assert_eq!(parse("tcp://[::1]:7/").unwrap().host(), "::1");
    for url in
        ["", "host:1", "tcp://host", "http://host:99999", "udp://host:1", "tcp://:1", "tcp://u:p@h:1", "tcp://h:1/?q"]
    {
        assert_eq!(parse(url).unwrap_err().kind(), ErrorKind::Usage, "{url}");
    }
}
