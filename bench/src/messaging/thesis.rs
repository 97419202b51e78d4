//! The exchange of section 7.5 of the thesis: a string, a date and a float that stay the same, and a rising number,
//! which the server sends back.

use xas::{DateTime, XasCodec};
use xas_bench::Result;
use xas_messaging::{Config, Message, Remote, Service};

pub const CALLS: i64 = 250;
pub const TARGET: &str = "flood";

#[derive(XasCodec)]
#[xas(name = "flood", namespace = "http://example.org/flood")]
struct Request {
    text: String,
    date: DateTime,
    value: f32,
    sequence: i64,
}

#[derive(XasCodec)]
#[xas(name = "floodResponse", namespace = "http://example.org/flood")]
struct Response {
    sequence: i64,
}

fn request(sequence: i64) -> Result<Request> {
    Ok(Request {
        text: "A message from a mobile client".into(),
        date: "2006-01-17T12:30:45Z".parse()?,
        value: 21.375,
        sequence,
    })
}

pub fn message(sequence: i64) -> Result<Message> {
    Ok(Message::new(&request(sequence)?)?)
}

pub fn check(reply: &Message, sequence: i64) -> Result {
    if reply.body::<Response>()?.sequence == sequence { Ok(()) } else { Err("a reply has the wrong number".into()) }
}

pub fn server(config: Config) -> Service {
    let server = Service::new(config);
    server.register(TARGET, async |request: Message| {
        Ok(Some(Message::new(&Response { sequence: request.body::<Request>()?.sequence })?))
    });
    server
}

/// Makes each call after the reply to the one before.
pub async fn one_by_one(remote: &Remote, sequences: std::ops::Range<i64>) -> Result {
    for sequence in sequences {
        check(&remote.request(message(sequence)?).await?, sequence)?;
    }
    Ok(())
}

/// Makes all the calls, and then waits for the replies.
pub async fn at_once(remote: &Remote, sequences: std::ops::Range<i64>) -> Result {
    let mut pending = Vec::new();
    for sequence in sequences {
        pending.push((sequence, remote.start_request(message(sequence)?).await?));
    }
    for (sequence, reply) in pending {
        check(&reply.await?, sequence)?;
    }
    Ok(())
}

/// The requests and responses as a SOAP toolkit would post them.
pub fn as_text() -> Result<Vec<[String; 2]>> {
    let envelope = |body: String| {
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?><soap:Envelope \
             xmlns:soap=\"http://schemas.xmlsoap.org/soap/envelope/\"><soap:Body>{body}</soap:Body></soap:Envelope>"
        )
    };
    let pair =
        |sequence| Ok([xas::to_string(&request(sequence)?)?, xas::to_string(&Response { sequence })?].map(envelope));
    (0..CALLS).map(pair).collect()
}
